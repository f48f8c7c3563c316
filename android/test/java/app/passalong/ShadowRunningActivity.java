package app.passalong;

import android.app.NativeActivity;
import android.os.Bundle;
import android.view.Surface;

import org.robolectric.annotation.Implementation;
import org.robolectric.annotation.Implements;

/** A NativeActivity that runs the real library. */
@Implements(NativeActivity.class)
public class ShadowRunningActivity extends ShadowNativeActivity {
	@Override
	@Implementation
	protected void onCreate(Bundle saved) {
		Screen.create(activity);
		super.onCreate(saved);
	}

	@Implementation
	protected void onResumeNative(long handle) {
		Screen.resume();
	}

	@Implementation
	protected void onSurfaceCreatedNative(long handle, Surface surface) {
		Screen.openWindow();
	}

	@Implementation
	protected void onSurfaceRedrawNeededNative(long handle, Surface surface) {
		Screen.redraw();
	}

	@Implementation
	protected void onSurfaceDestroyedNative(long handle) {
		Screen.closeWindow();
	}

	@Implementation
	protected void unloadNativeCode(long handle) {
		Screen.destroy();
	}
}
