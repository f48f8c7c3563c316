package app.passalong;

import android.app.Activity;
import android.app.NativeActivity;
import android.os.Bundle;

import org.robolectric.annotation.Implementation;
import org.robolectric.annotation.Implements;
import org.robolectric.annotation.RealObject;
import org.robolectric.shadow.api.Shadow;
import org.robolectric.shadows.ShadowActivity;
import org.robolectric.util.ReflectionHelpers.ClassParameter;

/** Robolectric has no shadow for NativeActivity, whose onCreate needs ART's class loader. This one loads nothing. */
@Implements(NativeActivity.class)
public class ShadowNativeActivity extends ShadowActivity {
	@RealObject
	protected NativeActivity activity;

	@Implementation
	protected void onCreate(Bundle saved) {
		Shadow.directlyOn(activity, Activity.class, "onCreate", ClassParameter.from(Bundle.class, saved));
	}
}
