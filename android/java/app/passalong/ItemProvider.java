package app.passalong;

import android.content.ContentProvider;
import android.content.ContentValues;
import android.content.Context;
import android.database.Cursor;
import android.database.MatrixCursor;
import android.net.Uri;
import android.os.ParcelFileDescriptor;
import android.provider.OpenableColumns;

import java.io.File;
import java.io.FileNotFoundException;
import java.io.IOException;

/** Lets another app read a copy of a purchase, or the APK. It is not exported, so each URI needs its own grant. */
public final class ItemProvider extends ContentProvider {
	private static final Uri ROOT = Uri.parse("content://app.passalong.items");
	private static final String OPENED = "/opened/";

	static final Uri APK = ROOT.buildUpon().path("/app/Passalong.apk").appendQueryParameter("type", "application/vnd.android.package-archive").build();

	/** The only folder that is served. Android may empty it when storage is short. */
	static File folder(Context context) {
		return new File(context.getCacheDir(), "opened");
	}

	static Uri uriOf(Context context, File copy, String mediaType) throws IOException {
		return ROOT.buildUpon().path(OPENED + pathInFolder(context, copy)).appendQueryParameter("type", mediaType).build();
	}

	private static String pathInFolder(Context context, File file) throws IOException {
		String folder = folder(context).getCanonicalPath() + "/";
		String path = file.getCanonicalPath();
		if (!path.startsWith(folder) || !file.isFile()) {
			throw new FileNotFoundException("there is no such item");
		}
		return path.substring(folder.length());
	}

	private File fileOf(Uri uri) throws FileNotFoundException {
		String path = String.valueOf(uri.getPath());
		if (path.equals(APK.getPath())) {
			return new File(getContext().getApplicationInfo().sourceDir);
		}
		if (!path.startsWith(OPENED)) {
			throw new FileNotFoundException("there is no such item");
		}
		try {
			File folder = folder(getContext());
			return new File(folder, pathInFolder(getContext(), new File(folder, path.substring(OPENED.length()))));
		} catch (IOException e) {
			throw new FileNotFoundException(e.getMessage());
		}
	}

	@Override
	public boolean onCreate() {
		return true;
	}

	@Override
	public String getType(Uri uri) {
		return uri.getQueryParameter("type");
	}

	@Override
	public ParcelFileDescriptor openFile(Uri uri, String mode) throws FileNotFoundException {
		if (!mode.equals("r")) {
			throw new SecurityException("items can only be read");
		}
		return ParcelFileDescriptor.open(fileOf(uri), ParcelFileDescriptor.MODE_READ_ONLY);
	}

	/** Gives the name and the size. Any other column that is asked for is null. */
	@Override
	public Cursor query(Uri uri, String[] columns, String selection, String[] arguments, String order) {
		MatrixCursor rows = new MatrixCursor(columns != null ? columns : new String[] {OpenableColumns.DISPLAY_NAME, OpenableColumns.SIZE});
		try {
			long size = fileOf(uri).length();
			rows.newRow().add(OpenableColumns.DISPLAY_NAME, uri.getLastPathSegment()).add(OpenableColumns.SIZE, size);
			return rows;
		} catch (FileNotFoundException e) {
			return rows;
		}
	}

	@Override
	public Uri insert(Uri uri, ContentValues values) {
		throw new UnsupportedOperationException("items can only be read");
	}

	@Override
	public int update(Uri uri, ContentValues values, String selection, String[] arguments) {
		throw new UnsupportedOperationException("items can only be read");
	}

	@Override
	public int delete(Uri uri, String selection, String[] arguments) {
		throw new UnsupportedOperationException("items can only be read");
	}
}
