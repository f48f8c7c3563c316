package app.passalong;

import android.content.ContentProvider;
import android.content.ContentValues;
import android.database.Cursor;
import android.database.MatrixCursor;
import android.net.Uri;
import android.os.Bundle;
import android.os.ParcelFileDescriptor;
import android.provider.OpenableColumns;

import java.io.File;
import java.io.FileNotFoundException;
import java.io.IOException;

/** Another app, which stores one document and can be made to fail. */
public class Drive extends ContentProvider {
	static final Uri DOCUMENT = Uri.parse("content://drive/document/41");

	enum Fault { NONE, OPEN, WRITE, CLOSE, EVERYTHING }

	volatile Fault fault = Fault.NONE;
	volatile int deletions;
	volatile int reads;
	File file;

	@Override
	public boolean onCreate() {
		file = new File(getContext().getCacheDir(), "drive");
		return true;
	}

	@Override
	public ParcelFileDescriptor openFile(Uri uri, String mode) throws FileNotFoundException {
		if (fault == Fault.OPEN || fault == Fault.EVERYTHING) {
			throw new FileNotFoundException("the drive is offline");
		}
		if (mode.equals("r")) {
			reads++;
		}
		int access = fault == Fault.WRITE ? ParcelFileDescriptor.MODE_READ_ONLY : ParcelFileDescriptor.MODE_READ_WRITE;
		try {
			file.createNewFile();
		} catch (IOException e) {
			throw new IllegalStateException(e);
		}
		ParcelFileDescriptor opened = ParcelFileDescriptor.open(file, access);
		return fault != Fault.CLOSE ? opened : new ParcelFileDescriptor(opened) {
			@Override
			public void close() throws IOException {
				opened.close();
				throw new IOException("the card was removed");
			}
		};
	}

	@Override
	public Cursor query(Uri uri, String[] columns, String selection, String[] arguments, String order) {
		if (fault == Fault.EVERYTHING) {
			throw new IllegalStateException("the drive has stopped");
		}
		MatrixCursor rows = new MatrixCursor(new String[] {OpenableColumns.DISPLAY_NAME});
		rows.addRow(new String[] {"My atlas.pdf"});
		return rows;
	}

	/** DocumentsContract.deleteDocument is the only call that is made. */
	@Override
	public Bundle call(String method, String argument, Bundle extras) {
		deletions++;
		if (fault == Fault.EVERYTHING) {
			throw new IllegalStateException("the drive has stopped");
		}
		file.delete();
		return null;
	}

	@Override
	public String getType(Uri uri) {
		return null;
	}

	@Override
	public Uri insert(Uri uri, ContentValues values) {
		throw new UnsupportedOperationException();
	}

	@Override
	public int update(Uri uri, ContentValues values, String selection, String[] arguments) {
		throw new UnsupportedOperationException();
	}

	@Override
	public int delete(Uri uri, String selection, String[] arguments) {
		throw new UnsupportedOperationException();
	}
}
