package hal

// Problem is a fault that a person can act on. Drivers return it as an error,
// and health reports carry it unchanged to the operator.
type Problem struct {
	Code  string `json:"code"` // stable, such as "radio-absent"
	Cause string `json:"cause"`
	Cure  string `json:"cure"`
	Err   error  `json:"-"` // what lies beneath, if anything
}

func (p *Problem) Error() string {
	text := p.Cause
	if p.Err != nil {
		text += " (" + p.Err.Error() + ")"
	}
	if p.Cure != "" {
		text += "; " + p.Cure
	}
	return text
}

func (p *Problem) Unwrap() error { return p.Err }
