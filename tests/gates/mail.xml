<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="com.example.mail">
  <uses-permission android:name="android.permission.SYSTEM_ALERT_WINDOW" />
  <uses-permission android:name="android.permission.CAMERA" />
  <queries><package android:name="com.example.video" /></queries>
  <application>
    <activity android:name=".Inbox" android:exported="true">
      <intent-filter>
        <action android:name="android.intent.action.MAIN" />
        <category android:name="android.intent.category.LAUNCHER" />
      </intent-filter>
    </activity>
    <activity android:name=".Draft" android:exported="true" />
    <activity android:name=".Popup" android:exported="true" android:taskAffinity=".popup" />
    <activity android:name=".Alarm" android:exported="true" android:taskAffinity=".alarm"
        android:showWhenLocked="true" android:turnScreenOn="true" />
    <activity android:name=".Search" android:exported="true" android:launchMode="singleTop" />
    <activity android:name=".Glass" android:exported="true"
        android:theme="@android:style/Theme.Translucent" />
    <activity android:name=".Dictate" android:exported="true">
      <intent-filter>
        <action android:name="com.example.mail.DICTATE" />
        <category android:name="android.intent.category.DEFAULT" />
        <category android:name="android.intent.category.VOICE" />
      </intent-filter>
    </activity>
    <provider android:name=".Files" android:authorities="com.example.mail.files"
        android:grantUriPermissions="true" />
    <provider android:name=".Secrets" android:authorities="com.example.mail.secrets" />
  </application>
</manifest>
