package console

import (
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider/publishing"
	"passalong/internal/provider/uploads"
	"passalong/internal/provider/web/page"
	"passalong/pricing"
)

// briefWork is how long a form waits for the work that it has started, so that a small upload needs no page of progress.
const briefWork = 2 * time.Second

func uploadPath(id uploads.ID) string { return "/admin/uploads/" + string(id) }

type uploadFormPage struct {
	Waiting []uploads.State
	Pager   page.Pager
}

func (c *Console) showUploadForm(v *visit) error {
	var p uploadFormPage
	p.Waiting, p.Pager = page.Slice(v.View, c.uploads.Waiting(), rowsPerPage)
	return v.show("upload", p)
}

func (c *Console) receive(v *visit) error {
	id, err := c.uploads.Receive(v.SignIn.Operator, v.r.ContentLength, v.nextFile)
	if err != nil {
		return err
	}
	c.awaitBriefly(id)
	return v.redirect(uploadPath(id))
}

func (c *Console) awaitBriefly(id uploads.ID) {
	for start := time.Now(); time.Since(start) < briefWork; time.Sleep(20 * time.Millisecond) {
		if s, err := c.uploads.State(id); err != nil || !s.Busy() {
			return
		}
	}
}

type uploadPage struct {
	uploads.State
	Rows                                      []uploads.Row
	Pager                                     page.Pager
	Unclear, Changed, New, Skipped, Unchanged int
	// MoreUnclear says that some are on other pages.
	MoreUnclear bool
}

func (c *Console) showUpload(v *visit) (err error) {
	var p uploadPage
	if p.State, err = c.uploads.State(uploads.ID(v.id())); err != nil {
		return err
	}
	if p.Busy() {
		return v.show("working", p)
	}
	plan, err := c.uploads.Plan(p.ID)
	if err != nil {
		return err
	}
	if p.Failure != nil && v.Failure == nil {
		v.Failure = new(v.Tell(p.Failure))
	}
	p.Unclear, p.Changed, p.New = plan.Count(uploads.Unclear), plan.Count(uploads.Changed), plan.Count(uploads.New)
	p.Skipped, p.Unchanged = plan.Count(uploads.Skipped)+plan.Hidden, plan.Count(uploads.Unchanged)
	p.Rows, p.Pager = page.Slice(v.View, plan.Rows, rowsPerPage)
	p.MoreUnclear = p.Unclear > rowsPerPage
	return v.show("review", p)
}

// choices reads the fields named "file:PATH". The field "rest" speaks for the unclear files that have none.
func (c *Console) choices(v *visit, id uploads.ID) (uploads.Choices, error) {
	plan, err := c.uploads.Plan(id)
	choices := uploads.Choices{}
	for _, row := range plan.Rows {
		answer := v.field("file:" + row.Path)
		if answer == "" && row.Outcome == uploads.Unclear {
			answer = v.field("rest")
		}
		if choice, ok := choiceOf(answer, row.Item); ok {
			choices[row.Path] = choice
		}
	}
	return choices, err
}

func choiceOf(answer string, item ids.ItemID) (publishing.Choice, bool) {
	choice := publishing.Choice{New: answer == "new", LeaveOut: answer == "leave"}
	if answer == "replace" {
		choice.Replace = item
	}
	return choice, choice != publishing.Choice{}
}

func (c *Console) checkUpload(v *visit) (outcome, error) {
	return c.goOn(v, c.uploads.Check)
}

func (c *Console) publishUpload(v *visit) (outcome, error) {
	var price *pricing.Money
	if v.field("price") != "" {
		amount, err := v.amount("price")
		if err != nil {
			return outcome{}, err
		}
		price = &amount
	}
	return c.goOn(v, func(id uploads.ID, choices uploads.Choices) error { return c.uploads.Publish(id, choices, price) })
}

func (c *Console) goOn(v *visit, start func(uploads.ID, uploads.Choices) error) (outcome, error) {
	id := uploads.ID(v.id())
	choices, err := c.choices(v, id)
	if err == nil {
		err = start(id, choices)
	}
	if err == nil {
		c.awaitBriefly(id)
	}
	return outcome{}, err
}

func (c *Console) discardUpload(v *visit) (outcome, error) {
	return outcome{To: "/admin/upload", Notice: v.Lang.T("The upload is discarded.")}, c.uploads.Discard(uploads.ID(v.id()))
}
