package trace

import (
	"encoding/binary"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/google/go-cmp/cmp"
)

func TestDatesAreReadAsPeopleWriteThem(t *testing.T) {
	const month = 30 * day
	for _, c := range []struct {
		header, first, second, format string
		apart                         time.Duration
	}{
		{"Purchased at", "46082.25", "46112.25", "", month},
		{"time", "46082.25", "46112.25", "days", month},
		{"time", "46082", "46112", "seconds", 30 * time.Second},
		{"time", "46082", "86082", "", 40000 * time.Second},
		{"Time (ms)", "1000", "3000", "", 2 * time.Second},
		{"Purchased at", "01/03/2026", "31/03/2026", "", month},
		{"Anything", "3/1/2026 11:30 AM", "3/31/26 1:30 PM", "", month + 2*time.Hour},
		{"date", "01/03/2026", "01/04/2026", "month-first", day},
		{"date", "01/03/2026 08:00", "01/03/2026 09:00", "", time.Hour},
		{"date", "1.3.2026", "1.4.2026 00:00:30", "", 31*day + 30*time.Second},
		{"date", "1-Mar-26", "Tuesday, March 31st, 2026 at 12:00 a.m.", "", month},
		{"date", "1 févr. 2026", "2 feb 2026 1h30", "", day + 90*time.Minute},
		{"date", "2026-03-01T10:00:00+05:30", "[01/Mar/2026:00:00:00 -0500]", "", 30 * time.Minute},
		{"time", "8:00:01", "08:00:02.5", "", 1500 * time.Millisecond},
		{"Date;Time", "13/03/2026;23:00", "14/03/2026;1:00", "", 2 * time.Hour},
	} {
		got, err := read(c.header+";pupil;title\n"+c.first+";a;x\n"+c.second+";b;y\n"+c.second+";b;x\n", Options{TimeFormat: c.format})
		if err != nil || len(got) != 3 || got[1].Time != c.apart || got[2].Time != c.apart || got[0].Key != got[2].Key || got[1].User != got[2].User {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
	}
}

func TestDoubtsAndOtherKindsAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"time,key\n46082.25,a\n46112.25,b\n":          "can be seconds or a spreadsheet's dates",
		"date,key\n01/03/2026,a\n02/03/2026,b\n":      "its day or its month first",
		"date,key\n31/03/2026,a\n03/31/2026,b\n":      "line 3: the date \"03/31/2026\" has its day and month in another order",
		"date,key\n30/02/2026,a\n":                    "cannot read the time",
		`{"key":"a"}` + "\n" + `{"key":"b"}`:          "looks like JSON",
		"<html>\n<body>\n":                            "looks like XML or HTML",
		"0 CONN a b up\n1 CONN a b down\n":            "the ONE's contacts",
		strings.Repeat("\x00", 240):                   "not text",
		string(records(1, 2, 3)[:60]):                 "ends within record 3",
		strings.ReplaceAll(webLogLines, "GET", "PUT"): "holds no requests",
	} {
		if _, err := read(text, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

const webLogLines = `10.0.0.1 - - [01/Mar/2026:08:00:01 +0000] "GET /atlas.pdf HTTP/1.1" 200 5000
10.0.0.2 - ann [01/Mar/2026:09:00:03 +0100] "GET /a \"b\" c HTTP/1.0" 200 - "http://x/" "Agent [en] (a, b; c)"
10.0.0.1 - - [01/Mar/2026:08:00:04 +0000] "POST /form HTTP/1.1" 200 9
10.0.0.1 - - [01/Mar/2026:08:00:05 +0000] "GET /gone HTTP/1.1" 404 9
10.0.0.1 - - [01/Mar/2026:08:00:05 +0000] "GET /cut
::1 - - [01/Mar/2026:08:00:06 +0000] "GET /atlas.pdf" 200 5000
`

func TestAWebServersLog(t *testing.T) {
	h := xxhash.Sum64String
	want := []Request{
		{Key: h("/atlas.pdf"), Size: 5000, User: h("10.0.0.1")},
		{Key: h(`/a \"b\" c`), Time: 2 * time.Second, User: h("ann")},
		{Key: h("/atlas.pdf"), Size: 5000, Time: 5 * time.Second, User: h("::1")},
	}
	got, summary, err := readAll(webLogLines, Options{})
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v (-want +got):\n%s", err, diff)
	}
	if !strings.Contains(summary, "skipped 3 lines (1 of other methods, 1 of other statuses, 1 that cannot be read, first line 5)") {
		t.Error(summary)
	}
}

// records has a request each second, for the object whose id and size are that number.
func records(ids ...uint32) (data []byte) {
	le := binary.LittleEndian
	for i, id := range ids {
		data = le.AppendUint64(le.AppendUint32(le.AppendUint64(le.AppendUint32(data, uint32(100+i)), uint64(id)), id), math.MaxUint64)
	}
	return data
}

func TestOracleGeneral(t *testing.T) {
	got, summary, err := readAll(string(records(7, 9, 0, 0, 7)), Options{})
	want := []Request{{Key: 7, Size: 7}, {Key: 9, Size: 9, Time: time.Second}, {Key: 7, Size: 7, Time: 4 * time.Second}}
	if diff := cmp.Diff(want, got); err != nil || diff != "" || !strings.Contains(summary, "skipped 2 records") {
		t.Errorf("%s: %v (-want +got):\n%s", summary, err, diff)
	}
}

func TestTheSummaryNamesTheColumns(t *testing.T) {
	_, summary, err := readAll("Sales\nNo.,Purchased at,Pupil,Title\n\n1,31/03/2026,a,x\n", Options{})
	const want = `Read standard input as a table, with the key in "Title", the time in "Purchased at" (dates, the day first), ` +
		`the user in "Pupil", and not using "No.". It has 1 request; skipped 2 lines (blank, titles or comments).`
	if err != nil || summary != want {
		t.Errorf("got %s, %v", summary, err)
	}
}
