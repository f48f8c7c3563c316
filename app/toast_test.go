package app

import "testing"

func TestNewsThatNobodyAskedForWaitsForAnAnswerToBeRead(t *testing.T) {
	u := launch(t, Options{})
	u.see("Try the demo market")
	u.toast.say("Saved as Atlas.pdf")
	u.toast.mention("You earned a rebate.")
	if shown := u.toast.text.Value(); shown != "Saved as Atlas.pdf" {
		t.Fatalf("the toast says %q", shown)
	}
	u.see("You earned a rebate.")
}
