package app.passalong;

import android.app.Notification;
import android.app.NotificationChannel;
import android.app.NotificationManager;
import android.app.PendingIntent;
import android.app.Service;
import android.content.Intent;
import android.graphics.drawable.Icon;
import android.os.IBinder;

/** The foreground service. It does no work itself: while it runs, Android does not freeze the process that Go is in. */
public final class SharingService extends Service {
	private static final String STOP = "app.passalong.STOP";
	private static final String CHANNEL = "sharing";
	private static final int NOTIFICATION = 1;

	@Override
	public int onStartCommand(Intent intent, int flags, int startId) {
		Sharing sharing = Phone.of(this).sharing;
		if (STOP.equals(intent.getAction())) {
			sharing.stopPressed();
			stopSelf();
		} else {
			sharing.serviceStarted(this);
		}
		return START_NOT_STICKY; // only an activity can start Go
	}

	@Override
	public void onDestroy() {
		Phone.of(this).sharing.serviceEnded(this);
	}

	@Override
	public IBinder onBind(Intent intent) {
		return null;
	}

	void enterForeground(String title, String text, String channelName, String stopLabel) {
		NotificationChannel channel = new NotificationChannel(CHANNEL, channelName, NotificationManager.IMPORTANCE_LOW);
		channel.setShowBadge(false);
		getSystemService(NotificationManager.class).createNotificationChannel(channel);
		startForeground(NOTIFICATION, notification(title, text, stopLabel));
	}

	void end() {
		stopForeground(STOP_FOREGROUND_REMOVE);
		stopSelf();
	}

	void updateNotification(String title, String text, String stopLabel) {
		getSystemService(NotificationManager.class).notify(NOTIFICATION, notification(title, text, stopLabel));
	}

	private Notification notification(String title, String text, String stopLabel) {
		PendingIntent open = PendingIntent.getActivity(this, 0, new Intent(this, MainActivity.class), PendingIntent.FLAG_IMMUTABLE);
		PendingIntent stop = PendingIntent.getService(this, 0, new Intent(this, SharingService.class).setAction(STOP), PendingIntent.FLAG_IMMUTABLE);
		return new Notification.Builder(this, CHANNEL)
				.setSmallIcon(R.drawable.mark)
				.setContentTitle(title)
				.setContentText(text)
				.setContentIntent(open)
				.addAction(new Notification.Action.Builder((Icon) null, stopLabel, stop).build())
				.setCategory(Notification.CATEGORY_SERVICE)
				.setOngoing(true)
				.setOnlyAlertOnce(true)
				.build();
	}
}
