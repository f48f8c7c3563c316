<?xml version="1.0" encoding="utf-8"?>
<resources>
	<style name="Window" parent="@android:style/Theme" />
	<color name="icon_background">#0E8272</color>
</resources>
