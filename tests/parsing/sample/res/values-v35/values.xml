<?xml version="1.0" encoding="utf-8"?>
<resources>
    <style name="Sheet" parent="Base" />
</resources>
