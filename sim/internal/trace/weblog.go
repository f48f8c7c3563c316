package trace

import (
	"bytes"
	"fmt"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"

	"passalong/internal/text/plain"
	"passalong/internal/text/textfile"
)

const webLogName = "a web server's log"

// logLine is a line in the common format, or the start of one in the combined:
//
//	host ident user [01/Mar/2026:08:00:01 +0000] "GET /path HTTP/1.1" status size
//
// The name of a virtual host may come first.
type logLine struct {
	site, client, time, method, url, status, size []byte
}

func parseLogLine(line []byte) (l logLine, ok bool) {
	who, rest, ok := bytes.Cut(line, []byte(" ["))
	if !ok {
		return l, false
	}
	if l.time, rest, ok = bytes.Cut(rest, []byte(`] "`)); !ok {
		return l, false
	}
	request, rest, ok := cutRequest(rest)
	if !ok {
		return l, false
	}
	who, user := cutLast(who)
	who, _ = cutLast(who)
	l.site, l.client = cutLast(who)
	if len(l.client) == 0 {
		return l, false
	}
	if bytes.HasSuffix(l.site, []byte(",")) { // the addresses of a proxy's X-Forwarded-For
		l.site, l.client = nil, who
	}
	if string(user) != "-" {
		l.client = user
	}
	l.method, l.url, _ = bytes.Cut(request, []byte(" "))
	if url, protocol := cutLast(l.url); bytes.HasPrefix(protocol, []byte("HTTP/")) {
		l.url = url
	}
	l.status, rest, _ = bytes.Cut(rest, []byte(" "))
	l.size, _, _ = bytes.Cut(rest, []byte(" "))
	return l, len(l.size) > 0
}

// cutRequest cuts at the quotation mark that a status follows. The request may hold others.
func cutRequest(text []byte) (request, rest []byte, ok bool) {
	for from := 0; ; {
		i := bytes.Index(text[from:], []byte(`" `))
		if i < 0 {
			return nil, nil, false
		}
		from += i + 2
		if rest = text[from:]; len(rest) > 4 && rest[3] == ' ' {
			if _, ok := textfile.Digits(rest[:3]); ok {
				return text[:from-2], rest, true
			}
		}
	}
}

// cutLast takes the last word off text.
func cutLast(text []byte) (before, last []byte) {
	i := bytes.LastIndexByte(text, ' ')
	return text[:max(i, 0)], text[i+1:]
}

func isWebLog(table *textfile.Table) bool {
	lines, parsed := table.HeadLines(), 0
	for _, line := range lines {
		if _, ok := parseLogLine(bytes.TrimSpace(line)); ok {
			parsed++
		}
	}
	return parsed > 0 && 2*parsed >= len(lines)
}

// webLog counts each GET that was answered in whole, with the status 200.
type webLog struct {
	file  *textfile.File
	table *textfile.Table
	has   Fields

	lastTime   []byte
	first, now time.Time
	key        []byte

	requests, otherMethods, otherStatuses, unreadable int64
	firstUnreadable                                   int
}

func newWebLog(file *textfile.File, table *textfile.Table, opts Options) (format, Fields, error) {
	table.WholeLines()
	has := Fields{Size: opts.Size != "none", Time: opts.Time != "none", User: opts.User != "none"}
	return &webLog{file: file, table: table, has: has}, has, refuseColumns(file.Name(), webLogName, opts)
}

func (w *webLog) read(batch []Request) (n int, err error) {
	for n < len(batch) && w.table.Scan() {
		l, ok := parseLogLine(w.table.Fields()[0])
		switch {
		case ok && string(l.method) != "GET":
			w.otherMethods++
		case ok && string(l.status) != "200":
			w.otherStatuses++
		case ok && w.request(l, &batch[n]):
			w.requests++
			n++
		default:
			if w.unreadable == 0 {
				w.firstUnreadable = w.table.Line()
			}
			w.unreadable++
		}
	}
	if n == 0 && w.table.Err() == nil && w.unreadable > w.requests+w.otherMethods+w.otherStatuses {
		return 0, fmt.Errorf("%s starts as %s, but most of its lines cannot be read as one, first line %d", w.file.Name(), webLogName, w.firstUnreadable)
	}
	return n, w.table.Err()
}

func (w *webLog) request(l logLine, q *Request) bool {
	size, ok := textfile.Digits(l.size)
	if string(l.size) == "-" { // no body was sent
		size, ok = 0, true
	}
	if !ok || size > maxSize || len(l.url) == 0 || w.has.Time && !w.readTime(l.time) {
		return false
	}
	w.key = append(append(w.key[:0], l.site...), l.url...)
	*q = Request{Key: xxhash.Sum64(w.key), Size: 1, Time: w.now.Sub(w.first)}
	if w.has.Size {
		q.Size = size
	}
	if w.has.User {
		q.User = xxhash.Sum64(l.client)
	}
	return true
}

func (w *webLog) readTime(text []byte) bool {
	if len(text) > 0 && bytes.Equal(text, w.lastTime) {
		return true
	}
	d, ok := parseDate(string(text))
	if !ok || d.ambiguous() {
		return false
	}
	w.now, w.lastTime = d.either(), append(w.lastTime[:0], text...)
	if w.first.IsZero() {
		w.first = w.now
	}
	return true
}

func (w *webLog) describe() string {
	used := []string{"the URL as its key"}
	for i, name := range []string{"size", "time", "client"} {
		if []bool{w.has.Size, w.has.Time, w.has.User}[i] {
			used = append(used, "the "+name)
		}
	}
	return webLogName + ", taking from each GET with the status 200: " + strings.Join(used, ", ")
}

func (w *webLog) skipped() string {
	text := "skipped " + plain.Count(int64(w.file.Line())-w.requests, "line")
	var why []string
	if w.otherMethods > 0 {
		why = append(why, fmt.Sprintf("%d of other methods", w.otherMethods))
	}
	if w.otherStatuses > 0 {
		why = append(why, fmt.Sprintf("%d of other statuses", w.otherStatuses))
	}
	if w.unreadable > 0 {
		why = append(why, fmt.Sprintf("%d that cannot be read, first line %d", w.unreadable, w.firstUnreadable))
	}
	if why != nil {
		text += " (" + strings.Join(why, ", ") + ")"
	}
	return text
}
