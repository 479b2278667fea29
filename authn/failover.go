package authn

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/go-ldap/ldap/v3"
)

// withServer runs op at the first server that can answer. An error from op means
// that this server could not.
func (d *LDAP) withServer(ctx context.Context, use use, op func(*ldap.Conn) error) error {
	select {
	case d.slots <- struct{}{}:
		defer func() { <-d.slots }()
	default:
		return ErrBusy
	}
	var failures []error
	queue := d.preferred()
	for i := 0; i < len(queue) && ctx.Err() == nil; i++ {
		s := queue[i]
		c := s.takeIdle(use)
		err := s.run(ctx, c, use, op)
		if err != nil && c != nil && ctx.Err() == nil {
			// The connection may have died while idle, and its fellows with it.
			s.dropIdle()
			if !errors.Is(err, os.ErrDeadlineExceeded) {
				err = s.run(ctx, nil, use, op)
			} else if i < len(d.servers) {
				queue = append(queue, s) // or the server hangs, so the others go first
			}
		}
		if err == nil {
			s.markUp()
			return nil
		}
		failures = append(failures, fmt.Errorf("%s: %w", s.url, err))
		if ctx.Err() == nil {
			s.markDown(err)
		}
	}
	return errors.Join(append(failures, ctx.Err())...)
}

// preferred returns every server, those that lately failed last.
func (d *LDAP) preferred() []*server {
	var up, down []*server
	for _, s := range d.servers {
		if s.worthTrying() {
			up = append(up, s)
		} else {
			down = append(down, s)
		}
	}
	return append(up, down...)
}
