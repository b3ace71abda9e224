<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="com.example.mail">
  <uses-permission android:name="android.permission.CAMERA" />
  <queries><package android:name="com.example.shop" /></queries>
  <application>
    <activity android:name=".Inbox" android:exported="true">
      <intent-filter>
        <action android:name="android.intent.action.MAIN" />
        <category android:name="android.intent.category.LAUNCHER" />
      </intent-filter>
    </activity>
    <activity android:name=".Draft" android:exported="true" />
  </application>
</manifest>
