<?xml version="1.0" encoding="utf-8"?>
<!-- A launcher may mask all but a circle 66 wide, so the mark is scaled to fit that. -->
<inset xmlns:android="http://schemas.android.com/apk/res/android" android:drawable="@drawable/mark" android:inset="26%" />
