package app.passalong;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Map;
import java.util.TreeMap;

/** Counts how often the threads of this process wake. A thread that blocks must have woken. */
final class WakeUps {
	/** OpenJDK's own timers, which a phone does not have. The first ticks 100 times a second under -Xcheck:jni. */
	private static final String JVM_THREADS = "(VM Periodic Tas|Monitor Deflati|VM Thread|Service Thread|C1 CompilerThre|Sweeper thread) .*";

	private WakeUps() {}

	/** Returns the count of each thread that woke in that time, by its name and number. */
	static Map<String, Long> during(int seconds) throws InterruptedException {
		Map<String, Long> before = sinceStart();
		Thread.sleep(1000L * seconds);
		Map<String, Long> counts = sinceStart();
		counts.replaceAll((thread, count) -> count - before.getOrDefault(thread, 0L));
		counts.keySet().removeIf(thread -> thread.matches(JVM_THREADS));
		counts.values().removeIf(count -> count == 0);
		return counts;
	}

	private static Map<String, Long> sinceStart() {
		Map<String, Long> counts = new TreeMap<>();
		for (File thread : new File("/proc/self/task").listFiles()) {
			try {
				String status = Files.readString(thread.toPath().resolve("status"));
				counts.put(field(status, "Name") + " " + thread.getName(), Long.parseLong(field(status, "voluntary_ctxt_switches")));
			} catch (IOException ended) {
				continue;
			}
		}
		return counts;
	}

	private static String field(String status, String name) {
		return status.lines().filter(line -> line.startsWith(name + ":")).findFirst().orElseThrow().substring(name.length() + 1).trim();
	}
}
