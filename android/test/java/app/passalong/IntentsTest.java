package app.passalong;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertTrue;
import static org.robolectric.Shadows.shadowOf;

import android.app.Activity;
import android.content.Intent;
import android.content.pm.ActivityInfo;
import android.graphics.drawable.AdaptiveIconDrawable;
import android.net.Uri;
import android.os.Looper;
import android.view.SurfaceView;

import java.util.List;

import org.junit.Test;
import org.robolectric.Robolectric;
import org.robolectric.android.controller.ActivityController;

public class IntentsTest extends GlueTest {
	private static final String LINK = "passalong://join?url=http%3A%2F%2F10.0.0.1%3A8470&fingerprint=abc";

	private static Intent view(String link) {
		return new Intent(Intent.ACTION_VIEW, Uri.parse(link)).addCategory(Intent.CATEGORY_BROWSABLE);
	}

	@Test
	public void browsersLinkLeadsToTheOneActivity() {
		ActivityInfo found = phone.getPackageManager().resolveActivity(view(LINK), 0).activityInfo;
		assertEquals(MainActivity.class.getName(), found.name);
		assertEquals(ActivityInfo.LAUNCH_SINGLE_TASK, found.launchMode);
	}

	@Test
	public void linkArrivesOnceWhetherTheAppIsRunningOrNot() {
		ActivityController<MainActivity> activity = Robolectric.buildActivity(MainActivity.class, view(LINK)).setup();
		activity.recreate();
		activity.newIntent(new Intent(Intent.ACTION_MAIN));
		activity.newIntent(view(LINK + "d"));
		assertEquals(List.of(LINK, LINK + "d"), ShadowGo.links);
	}

	@Test
	public void linkIsNotRepeatedFromTheRecentApps() {
		Robolectric.buildActivity(MainActivity.class, view(LINK).addFlags(Intent.FLAG_ACTIVITY_LAUNCHED_FROM_HISTORY)).setup();
		assertEquals(List.of(), ShadowGo.links);
	}

	@Test
	public void stoppedActivityMayDrawWhileAndroidWaitsForIt() {
		MainActivity activity = Robolectric.buildActivity(MainActivity.class).setup().pause().stop().get();
		activity.surfaceRedrawNeeded(new SurfaceView(activity).getHolder());
		assertEquals(List.of(true, false, true, false), ShadowGo.drawing);
	}

	@Test
	public void oldActivityDoesNotPauseTheNewOne() {
		ActivityController<MainActivity> old = Robolectric.buildActivity(MainActivity.class).setup().pause();
		Robolectric.buildActivity(MainActivity.class).setup();
		old.stop().destroy();
		assertEquals(List.of(true, true), ShadowGo.drawing);
		assertEquals("InFront", ShadowGo.state);
	}

	@Test
	public void fileDialogAnswersWithAChoiceWithNoneOrWithItsFailure() {
		MainActivity activity = Robolectric.buildActivity(MainActivity.class).setup().get();
		phone.documents.pickNew("Atlas.pdf");
		shadowOf(Looper.getMainLooper()).idle();
		Intent asked = shadowOf(activity).getNextStartedActivityForResult().intent;
		assertEquals(Intent.ACTION_CREATE_DOCUMENT, asked.getAction());
		assertEquals("Atlas.pdf", asked.getStringExtra(Intent.EXTRA_TITLE));
		shadowOf(activity).receiveResult(asked, Activity.RESULT_OK, new Intent().setData(Uri.parse("content://files/7")));
		shadowOf(activity).receiveResult(asked, Activity.RESULT_CANCELED, null);
		assertEquals(List.of("content://files/7", ""), ShadowGo.picks);

		shadowOf(phone).checkActivities(true);
		phone.documents.pickExisting();
		shadowOf(Looper.getMainLooper()).idle();
		assertTrue(ShadowGo.picks.get(2).contains("ActivityNotFoundException"));
	}

	@Test
	public void iconIsAdaptive() {
		assertTrue(phone.getDrawable(phone.getApplicationInfo().icon) instanceof AdaptiveIconDrawable);
	}
}
