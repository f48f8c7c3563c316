<?xml version="1.0" encoding="utf-8"?>
<!-- An open book under two waves. It is the notification's icon too. -->
<vector xmlns:android="http://schemas.android.com/apk/res/android"
	android:width="24dp" android:height="24dp" android:viewportWidth="24" android:viewportHeight="24">
	<path android:fillColor="#FFFFFF" android:pathData="M2.5,11.5 Q7,9.8 11.4,12.3 V22.5 Q7,20 2.5,21.7 Z M21.5,11.5 Q17,9.8 12.6,12.3 V22.5 Q17,20 21.5,21.7 Z" />
	<path android:strokeColor="#FFD88A" android:strokeWidth="1.9" android:strokeLineCap="round"
		android:pathData="M5.6,5 Q12,-0.4 18.4,5 M8.6,8 Q12,5 15.4,8" />
</vector>
