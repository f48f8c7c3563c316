<?xml version="1.0" encoding="utf-8"?>
<!-- make/android adds the version and the SDK levels. -->
<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="app.passalong">

	<uses-permission android:name="android.permission.INTERNET" />
	<uses-permission android:name="android.permission.ACCESS_NETWORK_STATE" />
	<uses-permission android:name="android.permission.CHANGE_WIFI_MULTICAST_STATE" />
	<uses-permission android:name="android.permission.FOREGROUND_SERVICE" />
	<uses-permission android:name="android.permission.FOREGROUND_SERVICE_CONNECTED_DEVICE" />
	<uses-permission android:name="android.permission.POST_NOTIFICATIONS" />
	<uses-permission android:name="android.permission.WAKE_LOCK" />

	<!-- A backup would clone the device's key, and two devices could then sign for one ticket.
	     The library is compressed in the APK, so Android must extract it. -->
	<application android:name=".Phone"
		android:label="@string/app_name"
		android:icon="@mipmap/icon"
		android:allowBackup="false"
		android:extractNativeLibs="true">

		<!-- Fyne has one window, so there must never be two activities. -->
		<activity android:name=".MainActivity"
			android:launchMode="singleTask"
			android:configChanges="density|fontScale|keyboard|keyboardHidden|layoutDirection|locale|navigation|orientation|screenLayout|screenSize|smallestScreenSize|uiMode"
			android:exported="true"
			android:theme="@style/Window">
			<meta-data android:name="android.app.lib_name" android:value="passalong" />
			<intent-filter>
				<action android:name="android.intent.action.MAIN" />
				<category android:name="android.intent.category.LAUNCHER" />
			</intent-filter>
			<intent-filter>
				<action android:name="android.intent.action.VIEW" />
				<category android:name="android.intent.category.DEFAULT" />
				<category android:name="android.intent.category.BROWSABLE" />
				<data android:scheme="passalong" />
			</intent-filter>
		</activity>

		<!-- This type has no time limit, where dataSync has six hours a day. -->
		<service android:name=".SharingService"
			android:foregroundServiceType="connectedDevice"
			android:exported="false" />

		<provider android:name=".ItemProvider"
			android:authorities="app.passalong.items"
			android:exported="false"
			android:grantUriPermissions="true" />
	</application>
</manifest>
