import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Set;

import org.codehaus.mojo.animal_sniffer.SignatureChecker;
import org.codehaus.mojo.animal_sniffer.logging.PrintWriterLogger;

/** Given a signature of an API and a folder of classes, prints a line for each use of something else. */
public final class ListUnknownCalls {
	public static void main(String[] arguments) throws IOException {
		// The dexer rewrites lambdas, so their factory need not exist on the phone.
		Set<String> ours = Set.of("app.passalong.*", "org.golang.app.*", "java.lang.invoke.*");
		try (InputStream signature = new FileInputStream(arguments[0])) {
			SignatureChecker checker = new SignatureChecker(signature, ours, new PrintWriterLogger(System.out));
			checker.setSourcePath(List.of());
			checker.process(new File(arguments[1]));
		}
	}
}
