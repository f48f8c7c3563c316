package app.passalong;

/** The calls into the Go library, whose side is internal/system/platform/jni_android.c. None of them waits. */
final class Go {
	private Go() {}

	/** Gives Go the objects that it calls. It does so from threads of its own. */
	static native void attach(Surroundings surroundings, Sharing sharing, Documents documents, OtherApps otherApps);

	/** Says whether the window may be asked to draw. While it may not, Go stops Fyne's loop. */
	static native void drawingChanged(boolean drawing);

	/** The arguments are the fields of platform.PhoneState. */
	static native void stateChanged(boolean inFront, boolean serviceRunning, boolean serviceRefused, boolean notificationsOff, boolean multicastRefused);

	static native void linkOpened(String link);

	/** Both are empty if the user chose nothing. */
	static native void documentPicked(String uri, String error);
}
