<?xml version="1.0" encoding="utf-8"?>
<resources>
    <style name="Daylight" parent="Base.Glass" />
</resources>
