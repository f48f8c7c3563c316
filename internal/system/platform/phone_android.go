package platform

/*
#include "jni_android.h"
*/
import "C"

import (
	"os"
	"sync/atomic"
)

// android is the Phone. Each javaObject is of the class with its name, in android/java.
type android struct {
	surroundings, sharing, documents, otherApps javaObject

	states  chan PhoneState
	drawing chan bool
	links   chan string
	picks   chan pick
}

// attached is set before main starts.
var attached atomic.Pointer[android]

// ThisPhone returns nil if the program was packaged without the classes in android/java.
func ThisPhone() Phone {
	if phone := attached.Load(); phone != nil {
		return phone
	}
	return nil
}

func init() {
	// From Android 14 the trusted roots are updated in a folder where Go does not look.
	const roots = "/apex/com.android.conscrypt/cacerts"
	if entries, _ := os.ReadDir(roots); len(entries) > 0 {
		_ = os.Setenv("SSL_CERT_DIR", roots+":/data/misc/keychain/certs-added") // it fails only for a bad name
	}
}

//export passalongAttach
func passalongAttach(surroundings, sharing, documents, otherApps C.uintptr_t) {
	attached.Store(&android{
		surroundings: javaObject(surroundings),
		sharing:      javaObject(sharing),
		documents:    javaObject(documents),
		otherApps:    javaObject(otherApps),
		states:       make(chan PhoneState, 1),
		drawing:      make(chan bool, 1),
		links:        make(chan string, 1),
		picks:        make(chan pick, 1),
	})
}

// replace puts value in place of any that has not been read. Only Android's main thread sends, so it never waits.
func replace[T any](c chan T, value T) {
	select {
	case <-c:
	default:
	}
	c <- value
}

//export passalongDrawingChanged
func passalongDrawingChanged(drawing C.jboolean) { replace(attached.Load().drawing, drawing != 0) }

//export passalongStateChanged
func passalongStateChanged(inFront, serviceRunning, serviceRefused, notificationsOff, multicastRefused C.jboolean) {
	replace(attached.Load().states, PhoneState{
		InFront:          inFront != 0,
		ServiceRunning:   serviceRunning != 0,
		ServiceRefused:   serviceRefused != 0,
		NotificationsOff: notificationsOff != 0,
		MulticastRefused: multicastRefused != 0,
	})
}

//export passalongLinkOpened
func passalongLinkOpened(link C.java_value) { replace(attached.Load().links, takeString(link)) }

//export passalongDocumentPicked
func passalongDocumentPicked(uri, exception C.java_value) {
	p := pick{uri: takeString(uri)}
	if text := takeString(exception); text != "" {
		p.err = javaError(text)
	}
	replace(attached.Load().picks, p)
}

func (a *android) States() <-chan PhoneState { return a.states }
func (a *android) Drawing() <-chan bool      { return a.drawing }
func (a *android) Links() <-chan string      { return a.links }

func (a *android) DataFolder() (string, error) { return a.surroundings.callString("dataFolder") }
func (a *android) Languages() (string, error)  { return a.surroundings.callString("languages") }
func (a *android) ViewFolder() (string, error) { return a.otherApps.callString("folder") }
func (a *android) SendApp() error              { return a.otherApps.callVoid("sendApp") }

func (a *android) ShowWork(w Work) error {
	return a.sharing.callVoid("show", javaBool(w.Wanted), javaBool(w.Transferring),
		javaString(w.Title), javaString(w.Text), javaString(w.Channel), javaString(w.Stop))
}

func (a *android) View(path, mediaType string) (bool, error) {
	return a.otherApps.callBool("view", javaString(path), javaString(mediaType))
}

func (a *android) Browse(address string) (bool, error) {
	return a.otherApps.callBool("browse", javaString(address))
}
