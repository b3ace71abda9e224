<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="com.example.shop">
  <application>
    <activity android:name=".Item" android:exported="true">
      <intent-filter>
        <action android:name="android.intent.action.VIEW" />
        <category android:name="android.intent.category.DEFAULT" />
        <category android:name="android.intent.category.BROWSABLE" />
        <data android:scheme="https" android:host="shop.example" />
      </intent-filter>
    </activity>
    <activity android:name=".Scan" android:exported="true" android:permission="android.permission.CAMERA" />
  </application>
</manifest>
