package browser

import (
	"os"
	"path/filepath"

	"github.com/chromedp/chromedp"

	"passalong/internal/testkit/release"
	"passalong/internal/testkit/testenv"
)

const findFaults = `async () => {
	const { violations } = await axe.run(document, { resultTypes: ["violations"], preload: false });
	const faults = violations.map(v => v.impact + ": " + v.help + ": " + v.nodes.slice(0, 3).map(n => n.html.slice(0, 160)).join(" | "));
	if (document.documentElement.scrollWidth > innerWidth) faults.push("the page is wider than the window");
	return faults;
}`

// Faults returns all that axe-core finds wrong with the page as it is now, and says so if it scrolls sideways.
func (tab *Tab) Faults() []string {
	tab.t.Helper()
	if !Eval[bool](tab, `() => "axe" in window`) {
		source, err := os.ReadFile(filepath.Join(testenv.Must(release.Checkout())(tab.t), ".ci/js/node_modules/axe-core/axe.min.js"))
		if err != nil {
			testenv.Skip(tab.t, `axe-core is not installed; "make test-browser" installs it`)
		}
		Run(tab, chromedp.Evaluate[chromedp.Void](string(source)))
	}
	return Eval[[]string](tab, findFaults)
}
