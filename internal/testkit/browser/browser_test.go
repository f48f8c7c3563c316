//go:build browser

package browser

import (
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestBrowserFillsAFormAndFindsFaults(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `<!doctype html><html lang="en"><title>Form</title><main><h1>Hello %s</h1>
			<form><label>Name <input name="name" value="old"></label><button>Send</button></form><img src="x"></main>`,
			html.EscapeString(r.FormValue("name")))
	}))
	defer server.Close()
	tab := Open(t)
	tab.Go(server.URL)
	tab.Fill("Name", "Ann")
	tab.Follow("Send")
	tab.See("Hello Ann")
	if faults := tab.Faults(); len(faults) != 1 || !strings.Contains(faults[0], "alternative text") {
		t.Errorf("a picture with no text gives the faults %q", faults)
	}
}
