package app.passalong;

import android.app.ActivityManager;
import android.app.ActivityThread;
import android.content.Context;
import android.os.Build;

/** check-apis must object to each of these. */
final class Wrong {
	boolean guardedForTooOldAnSdk(ActivityManager manager) {
		return Build.VERSION.SDK_INT >= 27 && manager.isBackgroundRestricted();
	}

	String unguarded(Context context) {
		return context.getAttributionTag();
	}

	boolean hidden() {
		return Build.VERSION.SDK_INT >= 28 && ActivityThread.currentPackageName() != null;
	}
}
