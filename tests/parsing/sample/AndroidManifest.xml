<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="com.example.cafe"
    android:sharedUserId="com.example.shared">
    <uses-sdk android:minSdkVersion="26" android:targetSdkVersion="33" />
    <uses-permission android:name="android.permission.CAMERA" />
    <permission android:name="com.example.cafe.PAY" android:protectionLevel="signature|privileged" />
    <application android:name=".App" android:label="@string/app_name" android:theme="@style/Base">
        <activity
            android:name=".Menu"
            android:label="Café"
            android:configChanges="orientation|screenSize|fontScale"
            android:exported="true"
            android:launchMode="singleTask"
            android:screenOrientation="sensorPortrait">
            <intent-filter android:priority="-5">
                <action android:name="android.intent.action.VIEW" />
                <category android:name="android.intent.category.DEFAULT" />
                <data android:scheme="@string/scheme" android:host="example.com" android:port="8080" />
                <data android:pathPattern=".*\\.pdf" android:mimeType="image/*" />
            </intent-filter>
        </activity>
        <activity
            android:name=".Receipt"
            android:documentLaunchMode="always"
            android:label="\@home"
            android:lockTaskMode="if_whitelisted"
            android:maxRecents="@integer/receipts"
            android:process=":print"
            android:screenOrientation="unspecified"
            android:taskAffinity=""
            android:theme="@style/Base.Glass" />
        <activity android:name=".Tip" android:theme="@style/Sheet" android:noHistory="@bool/yes" />
        <activity android:name=".Day" android:theme="@style/Daylight" />
        <activity android:name=".Ask" android:theme="@android:style/Theme.Material.Dialog.Alert" />
        <activity android:name=".Hop" android:theme="@android:style/Theme.NoDisplay" />
        <activity-alias android:name=".Icon" android:enabled="false" android:targetActivity=".Menu" />
        <provider android:name=".Files" android:authorities="a.one;a.two" android:grantUriPermissions="true" />
    </application>
</manifest>
