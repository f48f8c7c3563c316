package platform

// Conditions are what makes sharing or downloading costly just now.
type Conditions struct {
	Metered   bool
	OnBattery bool
	Battery   int // percent, when OnBattery
	// Background says that a phone's app is not in front and has no service, so the system may freeze it.
	Background bool
}
