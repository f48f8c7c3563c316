package app

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/text/hint"
)

// nextSteps reword the hints that name a command, a flag or a setting's key,
// for people who have only the window. The first that a hint mentions applies.
var nextSteps = [][2]string{
	{"passalong redeem", "Redeem a voucher in Wallet."},
	{"passalong status", "Your balance is in Wallet."},
	{"passalong settle", "It goes through by itself, once only, when the provider or a neighbour that reaches it answers."},
	{"doctor --repair", "Repairing them gets your purchases and balance back from the provider."},
	{"passalong doctor", "Check the connection, and try again."},
	{"passalong provider link", "A link looks like http://host:8470#fingerprint. Ask your provider for theirs."},
	{"passalong backup", "Choose a file that Passalong's backup made."},
	{"passalong release", "Free some space, or release purchases and make the cache smaller in Settings."},
	{"passalong serve", "Close the other one first."},
	{"stop it first", "Look for it in the tray, or close it first."},
	{"restore into a new folder", "Restore it on a device that has not joined a provider yet."},
	{"may be an impostor", "This may be an impostor, so nothing was accepted. Ask the provider."},
	{`"metered_origin"`, "Wait for a neighbour or for Wi-Fi, or allow it in Settings."},
	{`Set "loopback"`, "Start Passalong without --loopback, and with that setting off."},
	{`"passalong `, ""},
}

// nextStep returns a hint as the window words it.
func nextStep(next string) string {
	for _, step := range nextSteps {
		if strings.Contains(next, step[0]) {
			return step[1]
		}
	}
	return sentence(next)
}

// dialling is how Go introduces a failure to connect.
var dialling = regexp.MustCompile(`dial tcp( \S+)?: (connect: )?`)

func cause(err error) string { return sentence(dialling.ReplaceAllString(err.Error(), "")) }

// explain returns an error's cause and next step as sentences.
func explain(err error) string {
	return strings.TrimSpace(cause(err) + " " + nextStep(hint.Of(err)))
}

func sentence(s string) string {
	if s == "" {
		return ""
	}
	if !strings.ContainsAny(s[len(s)-1:], ".?") {
		s += "."
	}
	first, size := utf8.DecodeRuneInString(s)
	return string(unicode.ToUpper(first)) + s[size:]
}

// failure is the error state of a screen.
func failure(title string, err error, retry func()) fyne.CanvasObject {
	return kit.Notice(theme.WarningIcon(), kit.Caution, title, explain(err), kit.Secondary.Button("Try again", retry))
}
