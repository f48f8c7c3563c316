package app.passalong;

import static org.junit.Assert.assertArrayEquals;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertTrue;
import static org.robolectric.Shadows.shadowOf;

import android.app.Activity;
import android.content.Intent;
import android.net.Uri;
import android.os.BatteryManager;
import android.os.ParcelFileDescriptor;
import android.view.SurfaceHolder;
import android.view.SurfaceView;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.Callable;

import org.junit.Test;
import org.junit.runner.RunWith;
import org.robolectric.Robolectric;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.RuntimeEnvironment;
import org.robolectric.android.controller.ActivityController;
import org.robolectric.annotation.Config;

/**
 * The real Go library under the real Java, beside the provider and the neighbour that android/test/run starts.
 * A process can start Go only once, so this is one test.
 */
@RunWith(RobolectricTestRunner.class)
@Config(sdk = 35, shadows = ShadowRunningActivity.class)
public class JourneyTest {
	private static final int MOST_WAKE_UPS = 20;

	private final Path market = Path.of(System.getProperty("market"));
	private final Commands provider = new Commands(market.resolve("provider"));
	private final Commands neighbour = new Commands(market.resolve("neighbour"));
	private Commands device;

	private Phone phone;
	private Services services;
	private Drive drive;
	private ActivityController<MainActivity> activity;
	private SurfaceHolder surface;

	@Test
	public void phoneJoinsBuysServesFromThePocketAndDrawsAgain() throws Exception {
		phone = Phone.of(RuntimeEnvironment.getApplication());
		services = new Services(phone);
		drive = Robolectric.buildContentProvider(Drive.class).create("drive").get();
		device = new Commands(phone.getNoBackupFilesDir().toPath().resolve("device"));
		Networks.connect(phone, false);
		SurroundingsTest.setBattery(phone, 90, 0);

		joinByALink();
		buy();
		openInAnotherApp();
		failToSaveAndThenSave();
		passTheAppOnAndPickABackup();
		closeActivity();
		serveTheNeighbour();
		drawAgainAndTakeALink();
		closeActivity();
		stayQuiet();
		stopFromTheNotification();
	}

	private void joinByALink() throws Exception {
		Path old = phone.getFilesDir().toPath().resolve("fyne/device");
		new Commands(old).run("config", "name", "Old phone");
		openActivity(voucherLink("5.00"));
		await("the question", Screen::asks);
		Screen.photograph("1-join");
		assertFalse("the first release's folder is moved", Files.exists(old));
		assertHas(device.run("config", "name"), "Old phone");
		assertHas(device.run("status"), "has not joined");

		agree();
		await("the join", () -> device.run("status").contains("\"balance_micros\":0"));
		await("the question about the voucher", Screen::asks);
		Screen.photograph("2-redeem");
		agree();
		await("the credit", () -> device.run("status").contains("\"balance_micros\":5000000"));
		await("the service", () -> services.inForeground() && services.words().startsWith("Ready to share"));
	}

	private void buy() throws Exception {
		await("the store", Screen::showsTabs);
		tapUntil(70, 200, "the offer", Screen::asks);
		Thread.sleep(500); // so soon, a second tap counts as half of a double tap
		agree();
		await("the download", () -> device.run("library").contains("\"state\":\"ready\""));
		await("the library", Screen::showsTabs);
	}

	private void openInAnotherApp() throws Exception {
		shadowOf(phone).clearNextStartedActivities();
		// Until the row has heard of the download's end its button is Pause, which by then does nothing.
		tapUntil(295, 168, "a viewer", this::startedActivity);
		Intent view = nextActivity(Intent.ACTION_VIEW);
		assertEquals("application/pdf", view.getType());
		assertEquals("Atlas 📚.pdf", view.getData().getLastPathSegment());
		try (InputStream in = new ParcelFileDescriptor.AutoCloseInputStream(phone.getContentResolver().openFileDescriptor(view.getData(), "r"))) {
			assertArrayEquals(atlas(), in.readAllBytes());
		}
	}

	private void failToSaveAndThenSave() throws Exception {
		shadowOf(phone).checkActivities(true); // now no app opens a PDF, and there is no file dialog
		Screen.tap(295, 168);
		await("the offer to save", Screen::asks);
		agree();
		await("the lack of a dialog to be told", Screen::showsError);
		shadowOf(phone).checkActivities(false);

		for (Drive.Fault fault : new Drive.Fault[] {Drive.Fault.OPEN, Drive.Fault.WRITE, Drive.Fault.CLOSE, Drive.Fault.EVERYTHING}) {
			int deletions = drive.deletions;
			saveOnDrive(fault);
			await("the failure to be told", () -> Screen.showsError() && Screen.asks());
			Screen.photograph("3-save-fails-at-" + fault);
			assertHas(device.run("library"), "\"kept\":true");
			assertEquals(deletions + 1, drive.deletions);
			assertFalse(drive.file.exists());
		}
		saveOnDrive(Drive.Fault.NONE);
		await("the save", Screen::showsTabs);
		Screen.photograph("4-saved");
		assertArrayEquals(atlas(), Files.readAllBytes(drive.file.toPath()));
		assertHas(device.run("library"), "\"kept\":false");
	}

	private void saveOnDrive(Drive.Fault fault) throws Exception {
		drive.fault = fault;
		await("the button", Screen::asks);
		agree();
		Intent dialog = nextActivity(Intent.ACTION_CREATE_DOCUMENT);
		await("the last failure to go", () -> !Screen.showsError());
		pickOnDrive(dialog);
	}

	/** The system's dialog covers the activity, which has its answer before it is back. */
	private void pickOnDrive(Intent dialog) {
		activity.pause().stop();
		shadowOf(activity.get()).receiveResult(dialog, Activity.RESULT_OK, new Intent().setData(Drive.DOCUMENT));
		activity.restart().resume();
	}

	private void passTheAppOnAndPickABackup() throws Exception {
		Screen.tap(320, 610);
		tapUntil(150, 392, "the share sheet", this::startedActivity);
		nextActivity(Intent.ACTION_CHOOSER);

		await("the end of the settings", () -> {
			int[] before = Screen.pixels();
			Screen.swipeUp();
			Thread.sleep(1500); // the page glides on
			return Arrays.equals(before, Screen.pixels());
		});
		tapUntil(150, 530, "the file dialog", this::startedActivity);
		pickOnDrive(nextActivity(Intent.ACTION_OPEN_DOCUMENT));
		await("the question about the backup", () -> drive.reads == 1 && Screen.asks());
		Screen.photograph("5-restore");
		tapUntil(190, 595, "the dialog to close", Screen::showsTabs);
	}

	private void serveTheNeighbour() throws Exception {
		await("the phone to reach the neighbour", () -> neighbour.run("peers").contains("Old phone"));
		SurroundingsTest.setBattery(phone, 5, 0);
		device.run("config", "upload_limit", "300kB");
		await("a rest on a low battery", () -> {
			device.run("settle"); // any change has the notification looked at
			return services.words().startsWith("Resting, because the battery");
		});
		SurroundingsTest.setBattery(phone, 5, BatteryManager.BATTERY_PLUGGED_AC);
		await("sharing on the charger", () -> device.run("settle").contains("balance") && services.words().startsWith("Ready"));
		assertFalse(services.awake());

		assertHas(neighbour.run("buy", "Atlas 📚"), "charged_micros");
		Process get = neighbour.start("get", "Atlas 📚", "--wait", "1m");
		await("the upload, under a wake lock", () -> services.words().startsWith("Sending “Atlas 📚” to Tablet") && services.awake());
		assertHas(Commands.output(get), "\"origin_bytes\":0");
		await("the rebate", () -> services.words().endsWith("Earned $0.20 by sharing"));
		assertHas(device.run("status"), "\"balance_micros\":3200000");
		await("the wake lock to be let go", () -> !services.awake());
	}

	private void stayQuiet() throws Exception {
		services.catchUp();
		Thread.sleep(10_000); // the last toast and the voucher's settlement run out
		int seconds = Integer.getInteger("idle");
		Map<String, Long> threads = WakeUps.during(seconds);
		double rate = threads.values().stream().mapToDouble(count -> count).sum() / seconds;
		System.out.printf("With no window, no transfer and one neighbour, the process woke %.1f times a second.%n", rate);
		assertTrue("it woke too often: " + threads, rate <= MOST_WAKE_UPS);
	}

	private void drawAgainAndTakeALink() throws Exception {
		openActivity(new Intent(Intent.ACTION_MAIN));
		await("the new window to be drawn", Screen::showsTabs);
		activity.newIntent(voucherLink("1.00"));
		await("the question about the voucher", Screen::asks);
		agree();
		await("the credit", () -> device.run("status").contains("\"balance_micros\":4200000") && Screen.showsTabs());
		Screen.photograph("6-new-activity");
	}

	private void stopFromTheNotification() throws Exception {
		services.pressStop();
		assertFalse(services.inForeground());
		await("sharing to stop", () -> device.run("doctor").contains("the app is in the background"));
	}

	private void openActivity(Intent intent) {
		activity = Robolectric.buildActivity(MainActivity.class, intent).create().start().resume();
		surface = new SurfaceView(activity.get()).getHolder();
		activity.get().surfaceCreated(surface);
		activity.get().surfaceRedrawNeeded(surface);
	}

	private void closeActivity() {
		activity.pause().stop();
		activity.get().surfaceRedrawNeeded(surface); // this would never return if Fyne's loop stayed held
		activity.get().surfaceDestroyed(surface);
		surface = null;
		activity.destroy();
	}

	private Intent voucherLink(String amount) throws IOException {
		String[] link = Files.readString(market.resolve("link")).trim().split("#");
		String code = provider.run("provider", "voucher", amount).split("\"")[3];
		return new Intent(Intent.ACTION_VIEW, Uri.parse("passalong://redeem?url=" + Uri.encode(link[0]) + "&fingerprint=" + link[1] + "&voucher=" + code));
	}

	private byte[] atlas() throws IOException {
		return Files.readAllBytes(market.resolve("Atlas.pdf"));
	}

	private static void agree() {
		Screen.tap(300, 595);
	}

	private boolean startedActivity() {
		return shadowOf(phone).peekNextStartedActivity() != null;
	}

	private Intent nextActivity(String action) throws Exception {
		await(action, this::startedActivity);
		Intent intent = shadowOf(phone).getNextStartedActivity();
		assertEquals(action, intent.getAction());
		shadowOf(phone).clearNextStartedActivities();
		return intent;
	}

	/** A tap that comes before its screen is lost, so this repeats it. */
	private void tapUntil(int x, int y, String what, Callable<Boolean> holds) throws Exception {
		await(what, () -> {
			Screen.tap(x, y);
			return within(5, holds);
		});
	}

	private void await(String what, Callable<Boolean> holds) throws Exception {
		if (!within(60, holds)) {
			if (surface != null) {
				Screen.photograph("failure");
			}
			throw new AssertionError("waited in vain for " + what + "; the notification says: " + services.words()
					+ "\nThe phone: " + device.run("status") + device.run("library") + "The neighbour: " + neighbour.run("peers") + neighbour.run("library"));
		}
	}

	private boolean within(int seconds, Callable<Boolean> holds) throws Exception {
		for (long start = System.nanoTime(); System.nanoTime() - start < seconds * 1_000_000_000L; Thread.sleep(50)) {
			services.catchUp();
			if (holds.call()) {
				return true;
			}
		}
		return false;
	}

	private static void assertHas(String text, String part) {
		assertTrue(text + " lacks " + part, text.contains(part));
	}
}
