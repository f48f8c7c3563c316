package web_test

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"passalong/internal/protocol/client"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
)

// FuzzPages sends any fields to one of the pages or forms, as an operator who has signed in, and as the range of a download.
func FuzzPages(f *testing.F) {
	s := providertest.New(f, "")
	s.Options.Rate = 1_000_000
	testenv.Check(f, s.Operators.Add(f.Context(), "Amina", password))
	operator := newVisitor(f, serve(f, s)).signIn("Amina", password)
	item, account := s.Sell("Atlas.txt", []byte("maps"), dollar), s.Device(dollar).Account()
	operator.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	// These would end the operator's sign-in.
	routes := slices.DeleteFunc(slices.Sorted(maps.Keys(s.Options.Pages)), func(route string) bool {
		return strings.HasPrefix(route, "POST /admin/operators/") || route == "POST /admin/sign-in"
	})
	for route, fields := range map[string]string{
		"GET /admin/items":                 "q=atlas&in=a/b&page=2&lang=fr",
		"GET /admin/books":                 "from=2027-03&to=31.3.2027",
		"POST /admin/items/{id}/edit":      "title=A&price=2,50&authors=B;C&language=fr&collection=a/b&description=c",
		"POST /admin/accounts/{id}/credit": "amount=5&reference=a&note=b",
		"POST /admin/vouchers/issue":       "amount=5&count=2&label=a",
		"POST /admin/settings/save":        "name=A&download_cost=2/GB&rebate=0.5/GB&relay_share=25%25",
	} {
		f.Add(uint8(slices.Index(routes, route)), fields)
	}
	f.Add(uint8(0), "bytes=3-9")
	f.Fuzz(func(t *testing.T, route uint8, text string) {
		operator.t = t
		id, pattern := string(account), routes[int(route)%len(routes)]
		if strings.Contains(pattern, "/items/") {
			id = string(item.ID)
		}
		method, path, _ := strings.Cut(strings.NewReplacer("{$}", "", "{id}", id).Replace(pattern), " ")
		fields, _ := url.ParseQuery(text) // it keeps the fields that are well formed
		var got answer
		if method == http.MethodGet {
			got = operator.get(path + "?" + fields.Encode())
		} else {
			fields.Set("token", operator.form().Get("token"))
			got = operator.post(path, fields)
			testenv.Must(s.Audit(t.Context()))(t)
		}
		if got.status >= 500 {
			t.Fatalf("%s gives %d: %s", pattern, got.status, got.text())
		}
		if got := operator.get(client.BlobPath + item.Root.String() + "?" + client.RangeQuery + "=" + url.QueryEscape(text)); got.status != http.StatusBadRequest && got.status != http.StatusForbidden {
			t.Fatalf("with no pass, the origin answers %d", got.status)
		}
	})
}
