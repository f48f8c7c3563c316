package cli

import (
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
	"github.com/google/go-cmp/cmp"

	"passalong/internal/device/settings"
	"passalong/internal/testkit/testenv"
)

var update = flag.Bool("update", false, "rewrite the tables of docs/commands.md")

const (
	referencePage = "../../docs/commands.md"
	referenceMark = "<!-- What follows is written from --help, by: go test -tags nogui ./internal/cli -run Reference -update -->\n"
)

func cell(text string) string { return strings.NewReplacer("|", `\|`, "<", "&lt;").Replace(text) }

// commandRow leaves out the flags that many commands share, which the page explains once.
func commandRow(n *kong.Node) string {
	var path []string
	for at := n; at.Parent != nil; at = at.Parent {
		path = append([]string{at.Name}, path...)
	}
	text := cell(n.Help)
	for _, arg := range n.Positional {
		name := strings.ToUpper(arg.Name)
		text += fmt.Sprintf("<br>`%s`: %s", name, cell(arg.Help))
		if arg.IsCumulative() {
			name += "..."
		}
		if !arg.Required {
			name = "[" + name + "]"
		}
		path = append(path, name)
	}
	for _, f := range n.Flags {
		if !f.Hidden && !slices.Contains([]string{"loopback", "peer"}, f.Name) {
			text += fmt.Sprintf("<br>`%s`: %s", strings.ReplaceAll(f.String(), "|", `\|`), cell(f.Help))
		}
	}
	return fmt.Sprintf("| `%s` | %s |\n", strings.Join(path, " "), text)
}

func reference(t *testing.T) string {
	rows := map[string]string{}
	for _, n := range testenv.Must(newParser(new(grammar), io.Discard, io.Discard))(t).Model.Leaves(true) {
		switch first, _, _ := strings.Cut(n.Path(), " "); first {
		case "provider":
			rows["A provider"] += commandRow(n)
		case "price", "sim":
			rows["Cost studies"] += commandRow(n)
		default:
			rows["A device"] += commandRow(n)
		}
	}
	text := ""
	for _, title := range []string{"A device", "A provider", "Cost studies"} {
		text += fmt.Sprintf("\n## %s\n\n| Command | Does |\n| --- | --- |\n%s", title, rows[title])
	}
	text += "\n## A device's settings\n\n| Setting | Default | Meaning |\n| --- | --- | --- |\n"
	defaults := settings.Default()
	for _, s := range defaults.All() {
		if s.AtStart {
			s.Help += ". Read at start"
		}
		text += fmt.Sprintf("| `%s` | %s | %s |\n", s.Key, s.Text(), cell(s.Help))
	}
	return text
}

func TestReferenceAgreesWithHelp(t *testing.T) {
	head, tables, _ := strings.Cut(string(testenv.Must(os.ReadFile(referencePage))(t)), referenceMark)
	if *update {
		testenv.Check(t, os.WriteFile(referencePage, []byte(head+referenceMark+reference(t)), 0o644))
	} else if diff := cmp.Diff(tables, reference(t)); diff != "" {
		t.Errorf("%s is stale; run this test with -update:\n%s", referencePage, diff)
	}
}
