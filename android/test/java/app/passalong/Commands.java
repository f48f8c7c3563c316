package app.passalong;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Runs passalong-cli on one folder. Where a process has that folder, the command reaches it through its socket. */
final class Commands {
	private final Path folder;

	Commands(Path folder) {
		this.folder = folder;
	}

	Process start(String... arguments) throws IOException {
		List<String> command = new ArrayList<>(List.of(System.getProperty("cli"), "--json", "--dir", folder.toString()));
		command.addAll(List.of(arguments));
		return new ProcessBuilder(command).redirectErrorStream(true).start();
	}

	/** Returns the JSON, or else the error. */
	String run(String... arguments) throws IOException {
		return output(start(arguments));
	}

	static String output(Process process) throws IOException {
		return new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
	}
}
