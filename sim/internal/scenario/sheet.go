package scenario

import (
	"bytes"
	"slices"
	"strings"

	"passalong/internal/text/textfile"
)

// readSheet reads a scenario that a spreadsheet has saved, and reports whether text is one.
// A row is a key and its values, or a line of TOML that was split into cells and quoted.
func readSheet(path string, text []byte) (entries []entry, ok bool) {
	f, err := textfile.New(path, bytes.NewReader(text))
	if err != nil {
		return nil, false
	}
	defer f.Close()
	table := textfile.NewTable(f)
	if table.Separator() == ' ' {
		table.WholeLines()
	}
	for table.Scan() {
		var cells []string
		for _, field := range table.Fields() {
			if len(field) > 0 {
				cells = append(cells, string(field))
			}
		}
		switch {
		case strings.HasPrefix(cells[0], "#"):
		case strings.Contains(cells[0], "="):
			line, err := readEntries(path, []byte(strings.Join(cells, string(rune(table.Separator())))))
			if err != nil || len(line) != 1 {
				return nil, false
			}
			entries = append(entries, entry{table.Line(), line[0].key, line[0].values})
		case len(cells) < 2:
			return nil, false
		case len(entries) > 0 || !slices.Contains([]string{"key", "setting", "parameter", "name"}, textfile.Fold(cells[0])):
			entries = append(entries, entry{table.Line(), cells[0], cells[1:]})
		}
	}
	return entries, table.Err() == nil
}
