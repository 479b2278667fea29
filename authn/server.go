package authn

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/go-ldap/ldap/v3"
)

const (
	maxIdle = 16
	// idleLife is shorter than the time after which firewalls forget a connection.
	idleLife = time.Minute
	// retryAfter is how long a failed server is passed over while another works.
	retryAfter = 30 * time.Second
)

// use keeps two kinds of connection apart, so that no search runs with the
// rights of the last user who logged in.
type use int

const (
	searching use = iota
	binding
)

// server is one replica and its idle connections.
type server struct {
	url, address string
	ldaps        bool
	tls          *tls.Config
	config       *LDAPConfig

	mu        sync.Mutex
	idle      [2][]*conn
	downUntil time.Time
	closed    bool
}

type conn struct {
	*ldap.Conn
	socket    net.Conn
	idleSince time.Time
}

// close shuts the socket first, so that nothing waits on a server that hangs.
func (c *conn) close() {
	_ = c.socket.Close()
	if c.Conn != nil {
		_ = c.Close()
	}
}

func newServer(address string, config *LDAPConfig) (*server, error) {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "ldap" && u.Scheme != "ldaps" || u.Hostname() == "" || strings.Trim(u.Path, "/") != "" || u.User != nil {
		return nil, errors.New("a directory's URL is ldaps://host or ldap://host, with at most a port")
	}
	port := cmp.Or(u.Port(), map[string]string{"ldap": "389", "ldaps": "636"}[u.Scheme])
	return &server{
		url: address, address: net.JoinHostPort(u.Hostname(), port), ldaps: u.Scheme == "ldaps", config: config,
		tls: &tls.Config{ServerName: u.Hostname(), RootCAs: config.CAs, MinVersion: tls.VersionTLS12},
	}, nil
}

// run does op on c, or on a new connection if c is nil. It enforces the time-out
// by closing the socket, as go-ldap's own misses the StartTLS handshake.
func (s *server) run(ctx context.Context, c *conn, use use, op func(*ldap.Conn) error) (err error) {
	ctx, cancel := context.WithTimeout(ctx, s.config.Timeout)
	defer cancel()
	if c == nil {
		socket, err := (&net.Dialer{}).DialContext(ctx, "tcp", s.address)
		if err != nil {
			return fmt.Errorf("cannot connect; check the host, the port and any firewall: %w", err)
		}
		c = &conn{socket: socket}
	}
	stop := context.AfterFunc(ctx, func() { _ = c.socket.Close() })
	if c.Conn == nil {
		err = s.start(ctx, c, use)
	}
	if err == nil {
		err = op(c.Conn)
	}
	if stop() && err == nil {
		s.putIdle(c, use)
		return nil
	}
	c.close()
	if err != nil && ctx.Err() != nil {
		return fmt.Errorf("no answer within %s: %w", s.config.Timeout, os.ErrDeadlineExceeded)
	}
	return err
}

// start secures a new connection, and binds it if it is for searching.
func (s *server) start(ctx context.Context, c *conn, use use) error {
	transport := c.socket
	if s.ldaps {
		secured := tls.Client(c.socket, s.tls)
		if err := secured.HandshakeContext(ctx); err != nil {
			return explainTLS(err)
		}
		transport = secured
	}
	c.Conn = ldap.NewConn(transport, s.ldaps)
	c.Start()
	if s.config.StartTLS && !s.ldaps {
		if err := c.StartTLS(s.tls); err != nil {
			return explainTLS(err)
		}
	}
	if use != searching || s.config.BindDN == "" {
		return nil
	}
	if err := c.Bind(s.config.BindDN, s.config.BindPassword); err != nil {
		return s.explainServiceBind(err)
	}
	return nil
}

func (s *server) takeIdle(use use) *conn {
	s.mu.Lock()
	defer s.mu.Unlock()
	for n := len(s.idle[use]); n > 0; n-- {
		c := s.idle[use][n-1]
		s.idle[use] = s.idle[use][:n-1]
		if time.Since(c.idleSince) < idleLife && !c.IsClosing() {
			return c
		}
		c.close()
	}
	return nil
}

func (s *server) putIdle(c *conn, use use) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed || len(s.idle[use]) == maxIdle {
		c.close()
		return
	}
	c.idleSince = time.Now()
	s.idle[use] = append(s.idle[use], c)
}

func (s *server) dropIdle() {
	for _, use := range []use{searching, binding} {
		for c := s.takeIdle(use); c != nil; c = s.takeIdle(use) {
			c.close()
		}
	}
}

func (s *server) close() {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	s.dropIdle()
}

// worthTrying lets one request in each retryAfter find out whether a failed
// server is back.
func (s *server) worthTrying() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.downUntil.IsZero() {
		return true
	}
	if time.Now().Before(s.downUntil) {
		return false
	}
	s.downUntil = time.Now().Add(retryAfter)
	return true
}

func (s *server) markDown(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.downUntil.IsZero() {
		s.config.Log.Warn("directory server failed", "url", s.url, "error", err)
	}
	s.downUntil = time.Now().Add(retryAfter)
}

func (s *server) markUp() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.downUntil.IsZero() {
		s.config.Log.Info("directory server is back", "url", s.url)
	}
	s.downUntil = time.Time{}
}
