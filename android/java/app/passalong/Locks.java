package app.passalong;

import android.content.Context;
import android.net.wifi.WifiManager;
import android.os.PowerManager;
import android.util.Log;

/** The two locks that cost battery. Only the main thread uses them. */
final class Locks {
	/** The wake lock lapses unless it is taken again within this time, so a fault cannot drain the battery. */
	static final long WAKE_MILLIS = 60_000;

	private final Context context;
	private WifiManager.MulticastLock multicast;
	private PowerManager.WakeLock wake;

	Locks(Context context) {
		this.context = context;
	}

	/** Makes Wi-Fi deliver the multicast packets by which neighbours are found. Returns false if Android refuses. */
	boolean holdMulticast(boolean held) {
		try {
			if (multicast == null) {
				WifiManager wifi = context.getSystemService(WifiManager.class);
				if (wifi == null) {
					return true; // a wired device drops no packets
				}
				multicast = wifi.createMulticastLock("passalong");
				multicast.setReferenceCounted(false);
			}
			if (held && !multicast.isHeld()) {
				multicast.acquire();
			} else if (!held && multicast.isHeld()) {
				multicast.release();
			}
			return true;
		} catch (RuntimeException e) {
			Log.w("Passalong", "the multicast lock was refused", e);
			return false;
		}
	}

	/** Keeps the processor running with the screen off. */
	void holdWake(boolean held) {
		if (wake == null) {
			wake = context.getSystemService(PowerManager.class).newWakeLock(PowerManager.PARTIAL_WAKE_LOCK, "passalong:transfer");
			wake.setReferenceCounted(false);
		}
		if (held) {
			wake.acquire(WAKE_MILLIS);
		} else if (wake.isHeld()) {
			wake.release();
		}
	}
}
