package app.passalong;

import android.content.Intent;
import android.os.Bundle;
import android.view.SurfaceHolder;

import org.golang.app.GoNativeActivity;

/** Fyne's activity, which also reports when it is on show and which links it is given. */
public final class MainActivity extends GoNativeActivity {
	private Phone phone;
	private boolean started;

	@Override
	public void onCreate(Bundle saved) {
		phone = Phone.of(this);
		phone.activity = this;
		phone.attachGo(); // Fyne's onCreate starts Go's main, which needs it
		// Android 8 can make this service only on the main thread, and Fyne asks for it on another.
		getSystemService(CLIPBOARD_SERVICE);
		super.onCreate(saved);

		// A recreated activity, or one reopened from the recent apps, has an intent that was dealt with before.
		if (saved == null && (getIntent().getFlags() & Intent.FLAG_ACTIVITY_LAUNCHED_FROM_HISTORY) == 0) {
			openLink(getIntent());
		}
	}

	@Override
	protected void onNewIntent(Intent intent) {
		super.onNewIntent(intent);
		openLink(intent);
	}

	private static void openLink(Intent intent) {
		if (Intent.ACTION_VIEW.equals(intent.getAction()) && intent.getData() != null) {
			Go.linkOpened(intent.getDataString());
		}
	}

	@Override
	protected void onStart() {
		setStarted(true);
		super.onStart();
	}

	@Override
	protected void onStop() {
		super.onStop();
		setStarted(false);
	}

	private void setStarted(boolean started) {
		this.started = started;
		if (phone.activity == this) { // an old activity may stop after the new one has started
			Go.drawingChanged(started);
			phone.sharing.setInFront(started);
		}
	}

	/** Fyne returns from this once it has drawn, and Android may call it on a stopped activity. */
	@Override
	public void surfaceRedrawNeeded(SurfaceHolder holder) {
		Go.drawingChanged(true);
		super.surfaceRedrawNeeded(holder);
		Go.drawingChanged(phone.activity != null && phone.activity.started);
	}

	@Override
	public void onWindowFocusChanged(boolean focused) {
		super.onWindowFocusChanged(focused);
		if (focused) {
			phone.sharing.retry();
		}
	}

	@Override
	public void onRequestPermissionsResult(int request, String[] permissions, int[] results) {
		phone.sharing.permissionAnswered();
	}

	@Override
	protected void onActivityResult(int request, int result, Intent data) {
		if (request == Documents.REQUEST) {
			Go.documentPicked(result == RESULT_OK && data != null && data.getData() != null ? data.getDataString() : "", "");
		} else {
			super.onActivityResult(request, result, data);
		}
	}

	@Override
	protected void onDestroy() {
		if (phone.activity == this) {
			phone.activity = null;
		}
		super.onDestroy();
	}
}
