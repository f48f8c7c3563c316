package app.passalong;

import static org.junit.Assert.assertArrayEquals;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertNull;
import static org.junit.Assert.assertTrue;
import static org.robolectric.Shadows.shadowOf;

import android.Manifest;
import android.app.ActivityManager;
import android.app.NotificationManager;
import android.app.Service;
import android.content.pm.PackageManager;
import android.net.wifi.WifiManager;
import android.os.Looper;
import android.view.WindowManager;

import java.time.Duration;

import org.junit.Before;
import org.junit.Test;
import org.robolectric.Robolectric;
import org.robolectric.android.controller.ActivityController;
import org.robolectric.annotation.Config;
import org.robolectric.annotation.Implementation;
import org.robolectric.annotation.Implements;
import org.robolectric.shadows.ShadowWifiManager;

public class SharingTest extends GlueTest {
	private Services services;
	private ActivityController<MainActivity> activity;

	@Before
	public void openApp() {
		services = new Services(phone);
		activity = Robolectric.buildActivity(MainActivity.class).setup();
	}

	private void show(boolean wanted, boolean transferring, String title) {
		phone.sharing.show(wanted, transferring, title, "Earned $0.20", "Sharing in the background", "Stop");
		services.catchUp();
	}

	private boolean hearsMulticast() {
		return shadowOf(phone.getSystemService(WifiManager.class)).getActiveLockCount() > 0;
	}

	private boolean keepsScreenOn() {
		return (activity.get().getWindow().getAttributes().flags & WindowManager.LayoutParams.FLAG_KEEP_SCREEN_ON) != 0;
	}

	@Test
	public void serviceOutlivesTheActivityAndFollowsTheWork() {
		show(true, false, "Ready");
		assertTrue(services.inForeground());
		assertEquals(Service.START_NOT_STICKY, services.lastResult);
		assertEquals("Ready / Earned $0.20", services.words());

		activity.pause().stop().destroy();
		assertEquals("ServiceRunning", ShadowGo.state);
		assertTrue(hearsMulticast());
		assertFalse(services.awake());

		show(true, true, "Sending");
		assertEquals("Sending / Earned $0.20", services.words());
		assertTrue(services.awake());
		show(true, false, "Ready");
		assertFalse(services.awake());

		show(false, false, "");
		assertFalse(services.inForeground());
		assertFalse(hearsMulticast());
		assertEquals("", ShadowGo.state);
	}

	@Test
	public void wakeLockLapsesIfGoFallsSilent() {
		show(true, true, "Sending");
		assertTrue(services.awake());
		shadowOf(Looper.getMainLooper()).idleFor(Duration.ofMillis(Locks.WAKE_MILLIS + 1));
		assertFalse(services.awake());
	}

	@Test
	public void stopLastsUntilTheAppIsOpenedAgain() {
		show(true, true, "Sending");
		activity.pause().stop();
		assertEquals("Stop", services.notification().actions[0].title.toString());
		services.pressStop();
		show(true, true, "Still sending");
		assertFalse(services.inForeground() || services.awake() || hearsMulticast());
		assertNull(services.notification());
		assertEquals("", ShadowGo.state);

		activity.restart().resume();
		services.catchUp();
		assertEquals("Still sending / Earned $0.20", services.words());
	}

	@Test
	public void serviceIsNotStartedFromBehind() {
		activity.pause().stop();
		show(true, false, "Ready");
		assertFalse(services.inForeground());
	}

	@Test
	public void endOfTheServiceIsReported() {
		show(true, true, "Sending");
		activity.pause().stop();
		services.end();
		assertEquals("", ShadowGo.state);
		assertFalse(services.awake());
	}

	@Test
	public void refusedServiceIsReportedAndTheScreenStaysOnInstead() {
		services.onCreate = service -> shadowOf(service).setThrowInStartForeground(new SecurityException("no"));
		show(true, true, "Sending");
		assertEquals("InFront ServiceRefused", ShadowGo.state);
		assertTrue(keepsScreenOn() && hearsMulticast());
		assertFalse(services.awake());

		services.onCreate = service -> {};
		activity.get().onWindowFocusChanged(true);
		services.catchUp();
		assertEquals("InFront ServiceRunning", ShadowGo.state);
		assertFalse(keepsScreenOn());
	}

	@Test
	@Config(sdk = 35)
	public void restrictedBatteryUseCountsAsARefusal() {
		shadowOf(phone.getSystemService(ActivityManager.class)).setBackgroundRestricted(true);
		show(true, false, "Ready");
		assertEquals("InFront ServiceRefused", ShadowGo.state);
	}

	@Test
	@Config(sdk = 35)
	public void refusedNotificationsAreReportedOnceAnswered() {
		String[] permissions = {Manifest.permission.POST_NOTIFICATIONS};
		shadowOf(phone.getSystemService(NotificationManager.class)).setNotificationsEnabled(false);
		assertNull(shadowOf(activity.get()).getLastRequestedPermission());
		show(true, false, "Ready");
		assertArrayEquals(permissions, shadowOf(activity.get()).getLastRequestedPermission().requestedPermissions);
		assertEquals("InFront ServiceRunning", ShadowGo.state);
		activity.get().onRequestPermissionsResult(0, permissions, new int[] {PackageManager.PERMISSION_DENIED});
		assertEquals("InFront ServiceRunning NotificationsOff", ShadowGo.state);
	}

	@Implements(WifiManager.class)
	public static class RefusingWifi extends ShadowWifiManager {
		@Implementation
		protected WifiManager.MulticastLock createMulticastLock(String tag) {
			throw new SecurityException("no");
		}
	}

	@Test
	@Config(sdk = 35, shadows = RefusingWifi.class)
	public void refusedMulticastIsReported() {
		assertEquals("InFront MulticastRefused", ShadowGo.state);
	}
}
