package main

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"passalong/internal/testkit/testenv"
)

// shortName is a package's name in docs/architecture.md.
func shortName(path string) string {
	if path == "passalong" {
		return "main"
	}
	return strings.ReplaceAll(strings.TrimPrefix(path, "passalong/"), "internal/", "")
}

// imports returns each package of the module, with those of the module that it imports.
func imports(t *testing.T) map[string][]string {
	// go test caches a result until a folder that the test itself has read changes.
	testenv.Check(t, filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if path == ".git" {
			return fs.SkipDir
		}
		return err
	}))
	listed := testenv.Must(exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...").Output())(t)
	all := map[string][]string{}
	for line := range strings.Lines(string(listed)) {
		paths := strings.Fields(line)
		name := shortName(paths[0])
		all[name] = nil
		for _, path := range paths[1:] {
			if strings.HasPrefix(path, "passalong/") {
				all[name] = append(all[name], shortName(path))
			}
		}
	}
	return all
}

func architecture(t *testing.T) string {
	return string(testenv.Must(os.ReadFile("docs/architecture.md"))(t))
}

func TestArchitectureNamesEveryPackageAndNoOther(t *testing.T) {
	packages := imports(t)
	var named []string
	for _, table := range regexp.MustCompile(`(?m)^\| Package .*\n(\|.*\n)+`).FindAllString(architecture(t), -1) {
		for row := range strings.Lines(table) {
			for _, name := range regexp.MustCompile("`(.*?)`").FindAllStringSubmatch(strings.Split(row, "|")[1], -1) {
				named = append(named, name[1])
			}
		}
	}
	for name := range packages {
		if !slices.Contains(named, name) {
			t.Errorf("the package %s is in no table", name)
		}
	}
	for _, name := range named {
		if _, exists := packages[name]; !exists {
			t.Errorf("there is no package %s", name)
		}
	}
}

// A diagram has the arrows from each name. A name stands for its package, and
// for those below it that the diagram does not name themselves.
type diagram map[string][]string

func parseDiagram(text string) diagram {
	d := diagram{}
	for line := range strings.Lines(text) {
		from, list, _ := strings.Cut(line, "→")
		targets := strings.Fields(strings.ReplaceAll(list, ",", " "))
		d[strings.TrimSpace(from)] = targets
		for _, to := range targets {
			if _, known := d[to]; !known {
				d[to] = nil
			}
		}
	}
	return d
}

// nameOf returns the name that stands for a package, or "".
func (d diagram) nameOf(pkg string) string {
	if _, ok := d[pkg]; ok {
		return pkg
	}
	group, _, _ := strings.Cut(pkg, "/")
	_, named := d[group]
	for name := range d {
		named = named && !strings.HasPrefix(name, group+"/")
	}
	if !named {
		return ""
	}
	return group
}

func (d diagram) leads(from, to string, seen map[string]bool) bool {
	if from == to || seen[from] {
		return from == to
	}
	seen[from] = true
	return slices.ContainsFunc(d[from], func(next string) bool { return d.leads(next, to, seen) })
}

func TestArchitectureArrowsAgreeWithTheImports(t *testing.T) {
	packages := imports(t)
	blocks := regexp.MustCompile("(?s)```arrows\n(.*?)```").FindAllStringSubmatch(architecture(t), -1)
	if len(blocks) == 0 {
		t.Fatal("the page has no arrows")
	}
	for _, block := range blocks {
		d, actual := parseDiagram(block[1]), diagram{}
		for pkg, imported := range packages {
			for _, other := range imported {
				from, to := d.nameOf(pkg), d.nameOf(other)
				actual[from] = append(actual[from], to)
				if from != "" && to != "" && !d.leads(from, to, map[string]bool{}) {
					t.Errorf("%s imports %s, but no arrows lead from %s to %s", pkg, other, from, to)
				}
			}
		}
		for from, targets := range d {
			for _, to := range targets {
				if !slices.Contains(actual[from], to) {
					t.Errorf("%s does not import %s", from, to)
				}
			}
		}
	}
}
