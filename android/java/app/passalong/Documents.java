package app.passalong;

import android.content.Intent;
import android.database.Cursor;
import android.net.Uri;
import android.os.Handler;
import android.os.Looper;
import android.os.ParcelFileDescriptor;
import android.provider.DocumentsContract;
import android.provider.OpenableColumns;
import android.webkit.MimeTypeMap;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Files that the user picks in the system's dialog. Go calls this on any thread, and is told of every exception. */
final class Documents {
	static final int REQUEST = 100; // Fyne uses 1 and 2

	private final Phone phone;
	private final Map<Long, ParcelFileDescriptor> opened = new ConcurrentHashMap<>();

	Documents(Phone phone) {
		this.phone = phone;
	}

	/** Asks where to save. The answer goes to Go.documentPicked. */
	void pickNew(String name) {
		// The dialog adds a second extension to the name unless the type is Android's own for the first.
		String type = MimeTypeMap.getSingleton().getMimeTypeFromExtension(name.substring(name.lastIndexOf('.') + 1).toLowerCase(Locale.ROOT));
		pick(new Intent(Intent.ACTION_CREATE_DOCUMENT).setType(type != null ? type : "application/octet-stream").putExtra(Intent.EXTRA_TITLE, name));
	}

	/** Asks what to read. The answer goes to Go.documentPicked. */
	void pickExisting() {
		pick(new Intent(Intent.ACTION_OPEN_DOCUMENT).setType("*/*"));
	}

	private void pick(Intent intent) {
		new Handler(Looper.getMainLooper()).post(() -> {
			if (phone.activity == null) {
				Go.documentPicked("", "");
				return;
			}
			try {
				phone.activity.startActivityForResult(intent.addCategory(Intent.CATEGORY_OPENABLE), REQUEST);
			} catch (RuntimeException e) {
				Go.documentPicked("", e.toString());
			}
		});
	}

	/** Returns the name that the user sees, or "". The URI itself often holds only a number. */
	String name(String uri) {
		try (Cursor row = phone.getContentResolver().query(Uri.parse(uri), new String[] {OpenableColumns.DISPLAY_NAME}, null, null)) {
			int column = row != null && row.moveToFirst() ? row.getColumnIndex(OpenableColumns.DISPLAY_NAME) : -1;
			return column < 0 || row.isNull(column) ? "" : row.getString(column);
		}
	}

	/** Returns a file descriptor, which stays open until {@link #close}. */
	long open(String uri, String mode) throws FileNotFoundException {
		ParcelFileDescriptor file = phone.getContentResolver().openFileDescriptor(Uri.parse(uri), mode);
		if (file == null) {
			throw new FileNotFoundException("the app that stores it has stopped");
		}
		long descriptor = file.getFd();
		opened.put(descriptor, file);
		return descriptor;
	}

	void close(long descriptor) throws IOException {
		try (ParcelFileDescriptor file = opened.remove(descriptor)) {
			if (file.canDetectErrors()) {
				file.checkError();
			}
		}
	}

	boolean delete(String uri) throws FileNotFoundException {
		return DocumentsContract.deleteDocument(phone.getContentResolver(), Uri.parse(uri));
	}
}
