<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="com.example.old">
  <uses-sdk android:targetSdkVersion="22" />
  <uses-permission android:name="android.permission.CAMERA" />
  <application>
    <activity android:name=".Lens" android:exported="true">
      <intent-filter>
        <action android:name="android.intent.action.MAIN" />
        <category android:name="android.intent.category.LAUNCHER" />
      </intent-filter>
    </activity>
  </application>
</manifest>
