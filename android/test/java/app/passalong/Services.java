package app.passalong;

import static org.robolectric.Shadows.shadowOf;

import android.app.Notification;
import android.app.NotificationManager;
import android.content.Intent;
import android.os.Looper;
import android.os.PowerManager;

import java.util.List;
import java.util.function.Consumer;

import org.robolectric.Robolectric;
import org.robolectric.android.controller.ServiceController;
import org.robolectric.shadows.ShadowPowerManager;

/** Does the system's part for the service: Robolectric only records that one was started or stopped. */
final class Services {
	private final Phone phone;
	private ServiceController<SharingService> running;
	Consumer<SharingService> onCreate = service -> {};
	int lastResult;

	Services(Phone phone) {
		this.phone = phone;
	}

	/** Runs the main thread until it has nothing to do. */
	void catchUp() {
		shadowOf(Looper.getMainLooper()).idle();
		for (Intent intent; (intent = shadowOf(phone).getNextStartedService()) != null; ) {
			if (running == null) {
				running = Robolectric.buildService(SharingService.class).create();
				onCreate.accept(running.get());
			}
			lastResult = running.get().onStartCommand(intent, 0, 1);
		}
		if (running != null && shadowOf(running.get()).isStoppedBySelf()) {
			end();
		}
	}

	void end() {
		running.destroy();
		running = null;
	}

	boolean inForeground() {
		return running != null && shadowOf(running.get()).getLastForegroundNotification() != null;
	}

	Notification notification() {
		List<Notification> all = shadowOf(phone.getSystemService(NotificationManager.class)).getAllNotifications();
		return all.isEmpty() ? null : all.get(0);
	}

	/** The notification's title and text. */
	String words() {
		Notification n = notification();
		return n == null ? "" : n.extras.getCharSequence(Notification.EXTRA_TITLE) + " / " + n.extras.getCharSequence(Notification.EXTRA_TEXT);
	}

	void pressStop() {
		phone.startService(shadowOf(notification().actions[0].actionIntent).getSavedIntent());
		catchUp();
	}

	boolean awake() {
		PowerManager.WakeLock lock = ShadowPowerManager.getLatestWakeLock();
		return lock != null && lock.isHeld();
	}
}
