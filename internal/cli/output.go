package cli

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"passalong/internal/text/plain"
)

// emit prints a command's result: value under --json, otherwise what text writes.
func emit[T any](e *env, value T, text func(w io.Writer)) error {
	w := bufio.NewWriter(e.stdout)
	if e.json {
		enc := json.NewEncoder(w)
		enc.SetEscapeHTML(false)
		if err := enc.Encode(value); err != nil {
			return err
		}
	} else {
		text(w)
	}
	return w.Flush()
}

// emitList prints a list: a JSON array, a table of row's cells, or the line empty.
func emitList[T any](e *env, list []T, empty string, header []string, row func(T) []string) error {
	if list == nil {
		list = []T{}
	}
	return emit(e, list, func(w io.Writer) {
		if len(list) == 0 {
			fmt.Fprintln(w, empty)
			return
		}
		rows := [][]string{header}
		for _, v := range list {
			rows = append(rows, row(v))
		}
		table(w, rows)
	})
}

// table writes rows in aligned columns. Cells may hold users' text.
func table(w io.Writer, rows [][]string) {
	buffered := bufio.NewWriter(w) // each cell is a write
	t := tabwriter.NewWriter(buffered, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = plain.Line(cell)
		}
		fmt.Fprintln(t, strings.TrimRight(strings.Join(cells, "\t"), "\t"))
	}
	_, _ = t.Flush(), buffered.Flush() // w keeps its own error
}

// progress returns a bar that counts to total, in bytes or in steps. It draws
// only on a terminal, and clears itself when finished.
func (e *env) progress(what string, total int64, bytes bool) *progressbar.ProgressBar {
	f, ok := e.stderr.(*os.File)
	return progressbar.NewOptions64(max(total, 1),
		progressbar.OptionSetVisibility(ok && term.IsTerminal(int(f.Fd()))),
		progressbar.OptionSetWriter(e.stderr),
		progressbar.OptionSetDescription(plain.Cut(plain.Line(what), 32)),
		progressbar.OptionShowBytes(bytes),
		progressbar.OptionShowCount(),
		progressbar.OptionSetWidth(20),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionClearOnFinish(),
	)
}
