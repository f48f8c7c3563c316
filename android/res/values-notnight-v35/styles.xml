<?xml version="1.0" encoding="utf-8"?>
<resources>
	<!-- From Android 15 the system's bars are transparent, and their icons must show on the light theme. -->
	<style name="Window" parent="@android:style/Theme">
		<item name="android:windowLightStatusBar">true</item>
		<item name="android:windowLightNavigationBar">true</item>
	</style>
</resources>
