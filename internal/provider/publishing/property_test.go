package publishing_test

import (
	"flag"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/provider/publishing"
	"passalong/internal/provider/storage"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/internal/text/problem"
	"passalong/pricing"
)

var seeds = flag.Uint64("seeds", 20, "how many operators TestNoOwnerGetsAnotherWork plays")

// An operator shuffles files that have few names. Each file says which work it is, and which draft of it.
type operator struct {
	*desk
	random *rand.Rand
	owner  *providertest.Device
	serial int
	log    []string

	workOf   map[ids.ItemID]string
	itemOf   map[string]ids.ItemID // by each text that has been published
	lastSeen map[ids.ItemID]sighting

	versions, refusals int
}

// A sighting is an item as it was last published.
type sighting struct{ path, text string }

func pick[T any](r *rand.Rand, list ...T) T { return list[r.IntN(len(list))] }

func (o *operator) files() (names []string) {
	_ = fs.WalkDir(os.DirFS(o.dir), "tree", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		return nil
	})
	return names
}

func (o *operator) text(name string) string {
	return string(testenv.Must(os.ReadFile(o.path(name)))(o.t))
}

func work(text string) string { return strings.Fields(text)[0] }

func (o *operator) folder() string {
	return "tree/" + pick(o.random, "Maths", "Biology", "Art") + pick(o.random, "", "", "/Week 1", "/Week 2")
}

func (o *operator) isFree(name string) bool {
	_, err := os.Stat(o.path(name))
	return err != nil
}

// shuffle makes one change, or none if its choice does not fit.
func (o *operator) shuffle() {
	o.serial++
	to, files := o.folder()+"/"+pick(o.random, "Lesson 1.txt", "Lesson 2.txt", "Notes.txt"), o.files()
	action := pick(o.random, "create", "create", "edit", "edit", "move", "move", "move folder", "copy", "delete")
	if len(files) == 0 {
		action, files = "create", []string{""}
	}
	from := pick(o.random, files...)
	switch {
	case action == "create" && o.isFree(to):
		o.write(to, fmt.Sprintf("work%d draft0", o.serial))
	case action == "edit":
		o.write(from, fmt.Sprintf("%s draft%d", work(o.text(from)), o.serial))
	case action == "move" && o.isFree(to):
		o.move(from, to)
	case action == "copy" && o.isFree(to):
		o.write(to, o.text(from))
	case action == "delete":
		o.remove(from)
	case action == "move folder" && o.isFree(path.Dir(to)) && !strings.HasPrefix(to, path.Dir(from)+"/"):
		from, to = path.Dir(from), path.Dir(to)
		o.move(from, to)
	default:
		return
	}
	o.log = append(o.log, fmt.Sprintf("%s %q %q", action, from, to))
}

// leavesNoEvidence reports whether a file is another work in the place of one
// whose published bytes are nowhere. Nothing can tell that from a correction,
// so the manual asks the operator to say so.
func (o *operator) leavesNoEvidence(name string) bool {
	text := o.text(name)
	for _, seen := range o.lastSeen {
		stillThere := func(other string) bool { return o.text(other) == seen.text }
		if seen.path == name && work(seen.text) != work(text) && o.itemOf[text] == "" && !slices.ContainsFunc(o.files(), stillThere) {
			return true
		}
	}
	return false
}

// settle publishes one file, and says truthfully what it is.
func (o *operator) settle(name string) {
	pub := publishing.Publication{New: true}
	for _, id := range slices.Sorted(maps.Keys(o.workOf)) {
		if o.workOf[id] == work(o.text(name)) && !o.leavesNoEvidence(name) {
			pub = publishing.Publication{Replace: string(id)}
		}
	}
	published, err := o.try(pub, name)
	if codeOf(err) == "provider.path-taken" {
		published, err = o.try(publishing.Publication{New: true}, name)
	}
	o.log = append(o.log, fmt.Sprintf("settle %q %q: %v %v", name, pub.Replace, published, err))
	testenv.Check(o.t, err)
	o.check(published)
}

func (o *operator) publishSome() {
	files := o.files()
	if len(files) == 0 {
		return
	}
	file := pick(o.random, files...)
	target := pick(o.random, "tree", "tree", path.Dir(file), file)
	for _, name := range files {
		if strings.HasPrefix(name, target) && o.leavesNoEvidence(name) {
			o.settle(name)
		}
	}
	for range len(files) + 1 {
		published, err := o.try(forADollar, target)
		o.log = append(o.log, fmt.Sprintf("publish %q: %v %v", target, published, err))
		if !strings.HasSuffix(string(codeOf(err)), "unclear") {
			testenv.Check(o.t, err)
			o.check(published)
			for _, p := range published {
				if p.Status == publishing.StatusChanged {
					o.versions++
				}
			}
			return
		}
		o.refusals++
		all := problem.All(err)
		o.settle(filepath.ToSlash(testenv.Must(filepath.Rel(o.dir, all[len(all)-1].Values["file"]))(o.t)))
	}
	o.t.Fatal("neither way forward ended the refusals")
}

// check opens each published item as its owner would.
func (o *operator) check(published []publishing.Published) {
	for _, p := range published {
		o.owner.MustBuy(p.ID)
		ctx := o.t.Context()
		licence := testenv.Must(o.owner.LicenceFor(ctx, p.Root))(o.t)
		sealed := testenv.Must(storage.Open(filepath.Join(o.Dir, "content"), ""))(o.t)
		blob := testenv.Must(sealed.Read(ctx, p.Root, p.SealedSize, storage.Range{Length: p.SealedSize}))(o.t)
		text := string(testenv.Must(io.ReadAll(testenv.Must(content.Unseal(blob, licence.Key))(o.t)))(o.t))
		testenv.Check(o.t, blob.Close())

		if bought := o.workOf[p.ID]; bought != "" && bought != work(text) {
			o.t.Fatalf("the owner of %s bought %s, and now gets %q", p.ID, bought, text)
		}
		if first := o.itemOf[text]; first != "" && first != p.ID {
			o.t.Fatalf("%q is sold as %s and as %s", text, first, p.ID)
		}
		o.workOf[p.ID], o.itemOf[text] = work(text), p.ID
		o.lastSeen[p.ID] = sighting{path: p.Path, text: text}
	}
}

func TestNoOwnerGetsAnotherWork(t *testing.T) {
	var versions, refusals int
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			o := &operator{
				desk: newDesk(t), random: rand.New(rand.NewPCG(seed, 0)),
				workOf: map[ids.ItemID]string{}, itemOf: map[string]ids.ItemID{}, lastSeen: map[ids.ItemID]sighting{},
			}
			o.owner = o.Device(1000 * pricing.Unit)
			defer func() {
				if t.Failed() {
					t.Log(strings.Join(o.log, "\n"))
				}
			}()
			o.write("tree/First.txt", "work0 draft0")
			o.check(o.publish("tree"))
			for range 15 {
				for range 1 + o.random.IntN(5) {
					o.shuffle()
				}
				o.publishSome()
			}
			versions, refusals = versions+o.versions, refusals+o.refusals
		})
	}
	t.Logf("%d corrections were recognised, and %d publications refused", versions, refusals)
	if versions <= refusals {
		t.Error("refusing is no answer to most corrections")
	}
}
