<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android"
    package="android"
    android:sharedUserId="android.uid.system">

    <application
        android:forceQueryable="true"
        android:label="Android System"
        android:process=":ui">
        <activity
            android:name="com.android.internal.app.ResolverActivity"
            android:excludeFromRecents="true"
            android:configChanges="keyboard|keyboardHidden|orientation|screenLayout|screenSize|smallestScreenSize"
            android:documentLaunchMode="never"
            android:exported="true"
            android:relinquishTaskIdentity="true"
            android:taskAffinity=""
            android:theme="@android:style/Theme.DeviceDefault.Dialog.Alert" />
        <activity
            android:name="com.android.internal.app.ChooserActivity"
            android:excludeFromRecents="true"
            android:configChanges="keyboard|keyboardHidden|orientation|screenLayout|screenSize|smallestScreenSize"
            android:documentLaunchMode="never"
            android:exported="true"
            android:relinquishTaskIdentity="true"
            android:theme="@android:style/Theme.DeviceDefault.Dialog.Alert">
            <intent-filter android:priority="100">
                <action android:name="android.intent.action.CHOOSER" />
                <category android:name="android.intent.category.DEFAULT" />
                <category android:name="android.intent.category.VOICE" />
            </intent-filter>
        </activity>
        <activity
            android:name="com.android.internal.app.SuspendedAppActivity"
            android:excludeFromRecents="true"
            android:exported="false"
            android:theme="@android:style/Theme.DeviceDefault.Dialog.Alert" />
        <activity
            android:name="com.android.internal.app.UnlaunchableAppActivity"
            android:excludeFromRecents="true"
            android:exported="false"
            android:theme="@android:style/Theme.DeviceDefault.Dialog.Alert" />
        <activity
            android:name="com.android.internal.app.ReviewPermissionsActivity"
            android:excludeFromRecents="true"
            android:exported="false"
            android:theme="@android:style/Theme.DeviceDefault.Dialog.Alert" />
        <activity
            android:name="com.android.internal.app.HeavyWeightSwitcherActivity"
            android:excludeFromRecents="true"
            android:exported="false"
            android:theme="@android:style/Theme.DeviceDefault.Dialog.Alert" />
        <!-- Exported, since it is put in a start's place before the caller's rights are checked. -->
        <activity
            android:name="com.android.internal.app.InstantAppInstallerActivity"
            android:excludeFromRecents="true"
            android:exported="true"
            android:theme="@android:style/Theme.DeviceDefault.Dialog.Alert" />
    </application>
</manifest>
