package app

import (
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/text/lang"
	"passalong/internal/text/plain"
)

func tell(err error) (what, next string) {
	if inUse() == lang.English() {
		return words.Tell(err)
	}
	return translatable.TellIn(tr, err)
}

// cause returns what went wrong, as a sentence.
func cause(err error) string {
	what, _ := tell(err)
	return plain.Sentence(what)
}

// resting says why a device is not sharing.
func resting(why error) string {
	what, _ := tell(why)
	return tr("Resting, because {reason}", "reason", what)
}

// nextStep returns what to do about err, as a sentence, or "".
func nextStep(err error) string {
	_, next := tell(err)
	return next
}

// explain returns an error's cause and next step as sentences.
func explain(err error) string { return strings.TrimSpace(cause(err) + " " + nextStep(err)) }

// failure is the error state of a screen.
func failure(title string, err error, retry func(), more ...fyne.CanvasObject) fyne.CanvasObject {
	return kit.Notice(theme.WarningIcon(), kit.Caution, title, explain(err),
		append([]fyne.CanvasObject{kit.Secondary.Button(tr("Try again"), retry)}, more...)...)
}
