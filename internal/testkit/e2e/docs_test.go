//go:build linux

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// An exchange is a command of a transcript, with the output that the page shows.
type exchange struct {
	line    int
	command string
	shown   []string
}

// transcript returns the exchanges in a page's console fences.
func transcript(page string) (list []exchange) {
	inside := false
	for i, line := range strings.Split(page, "\n") {
		command, isCommand := strings.CutPrefix(line, "$ ")
		switch last := len(list) - 1; {
		case strings.HasPrefix(line, "```"):
			inside = line == "```console"
		case !inside:
		case isCommand:
			list = append(list, exchange{line: i + 1, command: command})
		case strings.HasSuffix(list[last].command, `\`):
			list[last].command += "\n" + line
		default:
			list[last].shown = append(list[last].shown, line)
		}
	}
	return list
}

// pattern matches the output shown. The line "..." stands for any lines, "…"
// for any text in a line, and a run of spaces for any other.
func (e exchange) pattern() *regexp.Regexp {
	text := ""
	for _, line := range e.shown {
		if line == "..." {
			text += `(.*\n)*`
			continue
		}
		line = strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(line)), "…", ".*")
		text += ` *` + regexp.MustCompile(` +`).ReplaceAllString(line, ` +`) + ` *\n`
	}
	return regexp.MustCompile(`^` + text + `\n*$`)
}

const separator = "\x1e"

// script runs the commands in one shell, and prints each one's status after its output.
func script(list []exchange) string {
	text := "exec 2>&1\ntrap 'kill $(jobs -p) 2>/dev/null; wait' EXIT\n"
	for _, e := range list {
		if command, background := strings.CutSuffix(e.command, "&"); background {
			e.command = fmt.Sprintf(`%[1]s >"$HOME/%[2]d" 2>"$HOME/%[2]d.log" &
				until [ -s "$HOME/%[2]d" ] || ! kill -0 $!; do sleep 0.05; done; cat "$HOME/%[2]d"; kill -0 $!`, command, e.line)
		}
		text += fmt.Sprintf("%s\nprintf '%[2]s%%d%[2]s' $?\n", e.command, separator)
	}
	return text
}

func pages(t *testing.T) []string {
	return append(testenv.Must(filepath.Glob("../../../docs/*.md"))(t), "../../../README.md")
}

func TestManualTranscriptsAreTrue(t *testing.T) {
	t.Parallel()
	for _, path := range pages(t) {
		list := transcript(string(testenv.Must(os.ReadFile(path))(t)))
		if len(list) == 0 {
			continue
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			testenv.Need(t, "bash")
			host := rig.NewHost(t)
			rig.NewLAN(t).Plug(t, host)
			shell := host.Command("timeout", "300", "bash", "-c", script(list))
			shell.Dir, shell.Env = t.TempDir(), []string{"HOME=" + t.TempDir(), "LC_ALL=C.UTF-8", "PATH=" + filepath.Dir(rig.Binary()) + ":" + os.Getenv("PATH")}
			results := strings.Split(rig.Start(t, shell).Wait().Stdout, separator)
			for i, e := range list {
				if len(results) < 2*i+2 {
					t.Fatalf("line %d: %s did not end", e.line, e.command)
				}
				output, failed := results[2*i], results[2*i+1] != "0"
				showsFailure := strings.Contains("\n"+strings.Join(e.shown, "\n"), "\npassalong: ")
				if failed != showsFailure || len(e.shown) > 0 && !e.pattern().MatchString(output) {
					t.Errorf("line %d: %s\nended with status %s and printed:\n%sbut the page shows:\n%s", e.line, e.command, results[2*i+1], output, strings.Join(e.shown, "\n"))
				}
			}
		})
	}
}

func TestManualLinksLeadSomewhere(t *testing.T) {
	for _, path := range pages(t) {
		for _, link := range regexp.MustCompile(`(?:\]\(|src=")([^):#"]+)[)#"]`).FindAllStringSubmatch(string(testenv.Must(os.ReadFile(path))(t)), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(path), link[1])); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}
