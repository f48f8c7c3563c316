<?xml version="1.0" encoding="utf-8"?>
<!-- Only a list of what the checks fetch. android/standin/make-sdk copies these into one folder. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
	<modelVersion>4.0.0</modelVersion>
	<groupId>app.passalong</groupId>
	<artifactId>checks</artifactId>
	<version>1</version>
	<packaging>pom</packaging>

	<dependencies>
		<dependency><groupId>org.robolectric</groupId><artifactId>robolectric</artifactId><version>4.18.1</version></dependency>
		<dependency><groupId>junit</groupId><artifactId>junit</artifactId><version>4.13.2</version></dependency>
		<dependency>
			<groupId>org.codehaus.mojo</groupId><artifactId>animal-sniffer</artifactId><version>1.24</version>
			<!-- Robolectric brings a newer one. -->
			<exclusions><exclusion><groupId>org.ow2.asm</groupId><artifactId>asm</artifactId></exclusion></exclusions>
		</dependency>
	</dependencies>

	<build>
		<plugins>
			<plugin>
				<artifactId>maven-dependency-plugin</artifactId>
				<version>3.6.1</version>
				<configuration>
					<artifactItems>
						<!-- The framework's classes: to compile against, and as Robolectric runs them for SDK 35 and 26. -->
						<artifactItem>
							<groupId>org.robolectric</groupId><artifactId>android-all</artifactId><version>15-robolectric-13954326</version>
							<destFileName>android-all.jar</destFileName>
						</artifactItem>
						<artifactItem>
							<groupId>org.robolectric</groupId><artifactId>android-all-instrumented</artifactId><version>15-robolectric-14663667-2-i7</version>
						</artifactItem>
						<artifactItem>
							<groupId>org.robolectric</groupId><artifactId>android-all-instrumented</artifactId><version>8.0.0_r4-robolectric-r1-i7</version>
						</artifactItem>
						<!-- The public API of SDK 26. -->
						<artifactItem>
							<groupId>net.sf.androidscents.signature</groupId><artifactId>android-api-level-26</artifactId><version>8.0.0_r2</version>
							<type>signature</type><destFileName>sdk-26.signature</destFileName>
						</artifactItem>
						<artifactItem>
							<groupId>com.android.tools</groupId><artifactId>r8</artifactId><version>8.5.35</version>
							<destFileName>r8.jar</destFileName>
						</artifactItem>
					</artifactItems>
				</configuration>
			</plugin>
		</plugins>
	</build>
</project>
