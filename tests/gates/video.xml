<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="com.example.video">
  <permission android:name="com.example.video.ADMIN" android:protectionLevel="signature" />
  <application>
    <activity android:name=".Browse" android:exported="true">
      <intent-filter>
        <action android:name="android.intent.action.MAIN" />
        <category android:name="android.intent.category.LAUNCHER" />
      </intent-filter>
    </activity>
    <activity android:name=".Player" android:exported="true" android:supportsPictureInPicture="true"
        android:configChanges="orientation|screenSize|smallestScreenSize|screenLayout" />
    <activity android:name=".Record" android:exported="true">
      <intent-filter>
        <action android:name="android.media.action.VIDEO_CAPTURE" />
        <category android:name="android.intent.category.DEFAULT" />
      </intent-filter>
    </activity>
    <activity android:name=".Fixed" android:exported="true" android:resizeableActivity="false"
        android:taskAffinity=".fixed" android:screenOrientation="portrait" />
    <activity android:name=".Private" />
    <activity android:name=".Admin" android:exported="true" android:permission="com.example.video.ADMIN" />
  </application>
</manifest>
