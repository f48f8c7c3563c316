package app.passalong;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;
import static org.robolectric.Shadows.shadowOf;

import android.content.ContentResolver;
import android.content.Intent;
import android.content.pm.ProviderInfo;
import android.database.Cursor;
import android.net.Uri;
import android.os.ParcelFileDescriptor;
import android.provider.OpenableColumns;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;

import org.junit.Before;
import org.junit.Test;

public class ItemProviderTest extends GlueTest {
	private static final String NAME = "Atlas #1, 100% café?.pdf";
	private static final int GRANTS = Intent.FLAG_GRANT_READ_URI_PERMISSION | Intent.FLAG_GRANT_WRITE_URI_PERMISSION
			| Intent.FLAG_GRANT_PREFIX_URI_PERMISSION | Intent.FLAG_GRANT_PERSISTABLE_URI_PERMISSION;

	private ContentResolver resolver;
	private Path copy;

	@Before
	public void makeCopy() throws IOException {
		resolver = phone.getContentResolver();
		copy = Path.of(phone.otherApps.folder(), "item", NAME);
		Files.createDirectories(copy.getParent());
		Files.writeString(copy, "maps");
	}

	private String read(Uri uri) throws IOException {
		try (InputStream in = new ParcelFileDescriptor.AutoCloseInputStream(resolver.openFileDescriptor(uri, "r"))) {
			return new String(in.readAllBytes(), StandardCharsets.UTF_8);
		}
	}

	@Test
	public void providerIsPrivate() {
		ProviderInfo info = phone.getPackageManager().resolveContentProvider("app.passalong.items", 0);
		assertFalse(info.exported);
		assertTrue(info.grantUriPermissions);
	}

	@Test
	public void viewerMayOnlyReadThatItem() throws IOException {
		assertTrue(phone.otherApps.view(copy.toString(), "application/pdf"));
		Intent intent = shadowOf(phone).getNextStartedActivity();
		Uri uri = intent.getData();
		assertEquals(Intent.ACTION_VIEW, intent.getAction());
		assertEquals(Intent.FLAG_GRANT_READ_URI_PERMISSION, intent.getFlags() & GRANTS);
		assertEquals("application/pdf", intent.getType());
		assertEquals("application/pdf", resolver.getType(uri));
		assertEquals("maps", read(uri));
		try (Cursor row = resolver.query(uri, new String[] {OpenableColumns.SIZE, "_data", OpenableColumns.DISPLAY_NAME}, null, null)) {
			assertTrue(row.moveToFirst() && row.isNull(1));
			assertEquals(4, row.getLong(0));
			assertEquals(NAME, row.getString(2));
		}
		assertThrows(SecurityException.class, () -> resolver.openFileDescriptor(uri, "rw"));
		assertThrows(UnsupportedOperationException.class, () -> resolver.delete(uri, null, null));
	}

	@Test
	public void nothingOutsideTheFolderIsServed() throws IOException {
		Path outside = Files.writeString(phone.getCacheDir().toPath().resolve("private"), "key");
		for (String path : new String[] {"/opened/../private", "/opened/%2E%2E%2Fprivate", "/private", "/opened/item", "/opened/gone", ""}) {
			assertThrows(path, FileNotFoundException.class, () -> read(Uri.parse("content://app.passalong.items" + path)));
		}
		assertThrows(FileNotFoundException.class, () -> phone.otherApps.view(outside.toString(), "text/plain"));
	}

	@Test
	public void lackOfAViewerIsReported() throws IOException {
		shadowOf(phone).checkActivities(true);
		assertFalse(phone.otherApps.view(copy.toString(), "application/pdf"));
		assertFalse(phone.otherApps.browse("http://127.0.0.1:20000/"));
	}

	@Test
	public void browserGetsTheAddress() {
		assertTrue(phone.otherApps.browse("http://127.0.0.1:20000/app/open/A"));
		Intent started = shadowOf(phone).getNextStartedActivity();
		assertEquals(Intent.ACTION_VIEW, started.getAction());
		assertEquals("http://127.0.0.1:20000/app/open/A", started.getDataString());
	}

	@Test
	@SuppressWarnings("deprecation") // SDK 26 has only this getParcelableExtra
	public void shareSheetGetsTheOwnApk() throws IOException {
		phone.getApplicationInfo().sourceDir = Files.writeString(copy.resolveSibling("base.apk"), "the app").toString();
		phone.otherApps.sendApp();
		Intent chooser = shadowOf(phone).getNextStartedActivity();
		assertEquals(Intent.ACTION_CHOOSER, chooser.getAction());
		assertEquals(Intent.FLAG_GRANT_READ_URI_PERMISSION, chooser.getFlags() & GRANTS);
		Intent send = chooser.getParcelableExtra(Intent.EXTRA_INTENT);
		Uri apk = send.getParcelableExtra(Intent.EXTRA_STREAM);
		assertEquals(apk, chooser.getClipData().getItemAt(0).getUri());
		assertEquals("Passalong.apk", apk.getLastPathSegment());
		assertEquals("the app", read(apk));
	}
}
