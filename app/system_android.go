package app

import (
	"sync"
	"time"

	"fyne.io/fyne/v2/driver"

	"passalong/internal/system/platform"
)

// conditionsLast spares the system a call for each request of a neighbour.
const conditionsLast = 2 * time.Second

var android struct {
	sync.Mutex
	read       time.Time
	conditions platform.Conditions
	multicast  platform.MulticastLock
}

func onJVM(work func(platform.JNI) error) error {
	return driver.RunNative(func(native any) error {
		c := native.(*driver.AndroidContext)
		return work(platform.JNI{Env: c.Env, Context: c.Ctx})
	})
}

func readConditions() platform.Conditions {
	android.Lock()
	defer android.Unlock()
	if time.Since(android.read) > conditionsLast {
		android.read, android.conditions = time.Now(), platform.Conditions{Metered: true} // the careful guess, if the system does not say
		_ = onJVM(func(jni platform.JNI) error { android.conditions = jni.Conditions(); return nil })
	}
	return android.conditions
}

// hearMulticast holds the multicast lock unless the app is behind another.
// It asks under its own lock, so that calls may overtake each other.
func hearMulticast(behind func() bool) error {
	android.Lock()
	defer android.Unlock()
	return onJVM(func(jni platform.JNI) error { return android.multicast.Set(jni, !behind()) })
}
