package platform

import "context"

// A Phone is what Android does for the app. Any goroutine may use it. Its
// channels keep only the latest value, and are for one reader.
type Phone interface {
	// States gives each new state.
	States() <-chan PhoneState
	// Drawing says whether the window may be asked to draw. From true until false, Android may be waiting for a frame.
	Drawing() <-chan bool
	// Links gives each passalong:// link that the user opens.
	Links() <-chan string

	// DataFolder is private, and is left out of the system's backups and transfers.
	DataFolder() (string, error)
	// Languages returns the user's, the favourite first, as "fr-FR,en-US".
	Languages() (string, error)
	// ShowWork runs, rewords or stops the foreground service. During a transfer
	// it must be called every few seconds, or the wake lock lapses.
	ShowWork(Work) error

	// ViewFolder is where a file for View must be.
	ViewFolder() (string, error)
	// View opens a file in another app, and reports whether there is one for its type.
	View(path, mediaType string) (bool, error)
	// Browse opens an address in the browser, and reports whether there is one.
	Browse(address string) (bool, error)
	// SendApp offers the app's own APK in the share sheet.
	SendApp() error

	// CreateDocument and OpenDocument show the system's file dialog. They return nil if the user chooses nothing.
	CreateDocument(ctx context.Context, name string) (*Document, error)
	OpenDocument(ctx context.Context) (*Document, error)
}

// PhoneState is what Android currently allows the app.
type PhoneState struct {
	InFront          bool
	ServiceRunning   bool
	ServiceRefused   bool
	NotificationsOff bool // the service runs, but its notification is hidden
	MulticastRefused bool
}

// Work is what the device is doing, for the foreground service.
type Work struct {
	Wanted        bool // there is a reason to keep running in the background
	Transferring  bool
	Title, Text   string // of the notification
	Channel, Stop string // the names of its channel and its button
}
