<?xml version="1.0" encoding="utf-8"?>
<resources>
    <string name="app_name">Zoé\'s   <b>Café</b></string>
    <string name="scheme">@string/real_scheme</string>
    <string name="real_scheme">cafe</string>
    <bool name="yes">true</bool>
    <integer name="receipts">3</integer>
    <style name="Base" parent="android:Theme.DeviceDefault.DayNight" />
    <style name="Base.Glass">
        <item name="android:windowIsTranslucent">@bool/yes</item>
    </style>
    <style name="Sheet" parent="Base" />
    <style name="Daylight" parent="Base" />
</resources>
