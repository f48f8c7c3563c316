package app.passalong;

import android.Manifest;
import android.app.ActivityManager;
import android.app.NotificationManager;
import android.content.Intent;
import android.content.pm.PackageManager;
import android.os.Build;
import android.os.Handler;
import android.os.Looper;
import android.util.Log;
import android.view.WindowManager;

/**
 * Keeps the service, its notification and the locks in step with what Go says the device is doing.
 * All but {@link #show} runs on the main thread.
 */
final class Sharing {
	private final Phone phone;
	private final Locks locks;

	// What Go said last.
	private boolean wanted;
	private boolean transferring;
	private String title = "";
	private String channel = "";
	private String stop = "";
	private String text = "";

	private boolean inFront;
	private boolean starting;
	private SharingService service; // while it is in the foreground
	private boolean refused;
	private boolean stoppedByUser;
	private boolean askedPermission;
	private boolean awaitingPermission;

	Sharing(Phone phone) {
		this.phone = phone;
		this.locks = new Locks(phone);
	}

	/** Called by Go after each change, and every few seconds during a transfer. */
	void show(boolean wanted, boolean transferring, String title, String text, String channel, String stop) {
		new Handler(Looper.getMainLooper()).post(() -> {
			boolean reworded = !title.equals(this.title) || !text.equals(this.text);
			this.wanted = wanted;
			this.transferring = transferring;
			this.title = title;
			this.text = text;
			if (wanted) { // a service that is still starting needs them whatever follows
				this.channel = channel;
				this.stop = stop;
			}
			if (reworded) {
				notifyAgain();
			}
			update();
		});
	}

	void setInFront(boolean inFront) {
		this.inFront = inFront;
		if (inFront) {
			stoppedByUser = false;
			refused = false;
		}
		update();
	}

	/** Asks again for what was refused: the user may have allowed it, or the activity was not yet in front. */
	void retry() {
		refused = false;
		update();
	}

	void permissionAnswered() {
		awaitingPermission = false;
		notifyAgain();
		update();
	}

	void stopPressed() {
		stoppedByUser = true;
		update();
	}

	void serviceStarted(SharingService started) {
		starting = false;
		try {
			started.enterForeground(title, text, channel, stop);
			service = started;
		} catch (RuntimeException e) {
			refuse(e);
			started.stopSelf();
		}
		update();
	}

	void serviceEnded(SharingService ended) {
		if (service == ended) {
			service = null;
			update();
		}
	}

	private void notifyAgain() {
		if (service != null) {
			service.updateNotification(title, text, stop);
		}
	}

	private void update() {
		boolean run = wanted && !stoppedByUser;
		if (run && inFront && service == null && !starting && !refused) {
			start();
		} else if (!run && service != null) {
			service.end();
			service = null;
		}
		boolean running = service != null;
		if (running && inFront) {
			askForNotifications();
		}

		boolean hearing = locks.holdMulticast(inFront || running);
		locks.holdWake(transferring && running);
		if (phone.activity != null) { // without the service, a dark screen would end the transfer
			int flag = WindowManager.LayoutParams.FLAG_KEEP_SCREEN_ON;
			phone.activity.getWindow().setFlags(transferring && !running ? flag : 0, flag);
		}

		boolean silent = running && !awaitingPermission && !phone.getSystemService(NotificationManager.class).areNotificationsEnabled();
		Go.stateChanged(inFront, running, run && refused, silent, !hearing);
	}

	private void start() {
		// Android would ignore startForeground, or undo it once the app has left the screen, and throw nothing.
		if (Build.VERSION.SDK_INT >= 28 && phone.getSystemService(ActivityManager.class).isBackgroundRestricted()) {
			refused = true;
			return;
		}
		try {
			// An app in front may use startService. After startForegroundService, a refusal would end the process.
			starting = phone.startService(new Intent(phone, SharingService.class)) != null;
			refused = !starting;
		} catch (RuntimeException e) {
			refuse(e);
		}
	}

	private void refuse(RuntimeException why) {
		Log.w("Passalong", "the service was refused", why);
		refused = true;
	}

	private void askForNotifications() {
		String permission = Manifest.permission.POST_NOTIFICATIONS;
		if (Build.VERSION.SDK_INT >= 33 && !askedPermission && phone.activity != null
				&& phone.checkSelfPermission(permission) != PackageManager.PERMISSION_GRANTED) {
			askedPermission = true;
			awaitingPermission = true;
			phone.activity.requestPermissions(new String[] {permission}, 0);
		}
	}
}
