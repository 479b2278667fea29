package xmlstream

// Scope maps names to values that hold from an element's start to its end.
// Every operation takes constant time. The zero value is empty.
type Scope struct {
	values map[string]string
	undo   []shadowed
}

type shadowed struct {
	name, value string
	was         bool
	depth       int
}

// Set gives name a value until the element at depth ends.
func (s *Scope) Set(name, value string, depth int) {
	if s.values == nil {
		s.values = map[string]string{}
	}
	old, was := s.values[name]
	s.undo = append(s.undo, shadowed{name, old, was, depth})
	s.values[name] = value
}

// Get returns the value of name, or "".
func (s *Scope) Get(name string) string { return s.values[name] }

// Leave undoes what the element at depth set.
func (s *Scope) Leave(depth int) {
	for n := len(s.undo); n > 0 && s.undo[n-1].depth >= depth; n-- {
		if last := s.undo[n-1]; last.was {
			s.values[last.name] = last.value
		} else {
			delete(s.values, last.name)
		}
		s.undo = s.undo[:n-1]
	}
}
