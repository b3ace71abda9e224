<rules>
  <activity block="true" log="true">
    <component-filter name="com.example.mail/.Draft" />
    <not><sender-package name="com.example.mail" /></not>
  </activity>
</rules>
