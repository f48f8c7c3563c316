package problem

// A Report is an error in a form that JSON can carry to another process, where
// errors.Is and [Words] work on it as they did on the error.
type Report struct {
	Text     string     `json:"text"`
	Usage    bool       `json:"usage,omitempty"`
	Problems []*Problem `json:"problems,omitempty"`
}

// Capture returns the report of err, or nil if err is nil.
func Capture(err error) *Report {
	if err == nil {
		return nil
	}
	return &Report{Text: err.Error(), Usage: IsUsage(err), Problems: All(err)}
}

func (r *Report) Error() string { return r.Text }

// Unwrap returns the problems.
func (r *Report) Unwrap() []error {
	var errs []error
	for _, p := range r.Problems {
		if p != nil {
			errs = append(errs, &Problem{Code: p.Code, Values: p.Values, Text: p.Text})
		}
	}
	return errs
}
