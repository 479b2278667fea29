package store

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
	"github.com/redis/go-redis/v9/maintnotifications"
)

const (
	redisTimeout = 2 * time.Second
	// stepTimeout bounds each dial and read, so that a Sentinel that hangs leaves
	// time to ask another.
	stepTimeout = 600 * time.Millisecond
	// redisPause is how long calls fail at once after one timed out, so that a
	// server that hangs costs a login one wait, not one for each step.
	redisPause = time.Second
	// keyPrefix carries the format version of the entries.
	keyPrefix = "shibidp:1:"
)

func init() { logging.Disable() } // callers log each failure, in the IdP's own format

// RedisConfig describes a Redis or Valkey server, version 6.2 or later.
type RedisConfig struct {
	// URL is redis:// or rediss://. With ?master_name= it names a Sentinel, and
	// each &addr= another.
	URL                        string
	Password, SentinelPassword string
	// CAs verify the server. Nil means the system's.
	CAs *x509.CertPool
}

// Redis is a Store that several nodes share.
type Redis struct {
	client      *redis.Client
	pausedUntil atomic.Int64
}

// Check reports what is wrong with the URL.
func (c RedisConfig) Check() error {
	_, err := c.client()
	return err
}

// NewRedis returns a Store. It connects only when it is first used.
func NewRedis(config RedisConfig) (*Redis, error) {
	newClient, err := config.client()
	if err != nil {
		return nil, err
	}
	return &Redis{client: newClient()}, nil
}

// client returns a maker of clients that never retry a command, since one that
// timed out may have run.
func (c RedisConfig) client() (func() *redis.Client, error) {
	u, err := url.Parse(c.URL)
	if err != nil {
		return nil, errors.New("it is not a URL like rediss://host:6379") // the parser's error would quote a password
	}
	if !u.Query().Has("master_name") {
		o, err := redis.ParseURL(c.URL)
		if err != nil {
			return nil, err
		}
		o.MaxRetries, o.DialerRetries, o.ContextTimeoutEnabled, o.DialTimeout, o.ReadTimeout = -1, 1, true, stepTimeout, stepTimeout
		o.MaintNotificationsConfig = &maintnotifications.Config{Mode: maintnotifications.ModeDisabled}
		c.apply(&o.Password, o.TLSConfig)
		return func() *redis.Client { return redis.NewClient(o) }, nil
	}
	o, err := redis.ParseFailoverURL(c.URL)
	if err != nil {
		return nil, err
	}
	o.MaxRetries, o.DialerRetries, o.ContextTimeoutEnabled, o.DialTimeout, o.ReadTimeout = -1, 1, true, stepTimeout, stepTimeout
	o.SentinelPassword = cmp.Or(c.SentinelPassword, o.SentinelPassword)
	c.apply(&o.Password, o.TLSConfig)
	if o.TLSConfig != nil {
		o.TLSConfig.ServerName = "" // each Sentinel and each master has its own
	}
	return func() *redis.Client { return redis.NewFailoverClient(o) }, nil
}

func (c RedisConfig) apply(password *string, secure *tls.Config) {
	*password = cmp.Or(c.Password, *password)
	if secure != nil {
		secure.RootCAs, secure.InsecureSkipVerify = c.CAs, false
	}
}

// call runs one command within the time-out. A missing key gives the zero value.
func call[T string | int](ctx context.Context, r *Redis, command func(context.Context) (T, error)) (result T, err error) {
	start := time.Now()
	if start.UnixNano() < r.pausedUntil.Load() {
		return result, errors.New("the Redis store did not answer a moment ago")
	}
	// A client that hangs up must not stop its failure from being counted.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), redisTimeout)
	defer cancel()
	result, err = command(ctx)
	if err == nil || errors.Is(err, redis.Nil) {
		return result, nil
	}
	if time.Since(start) >= stepTimeout {
		r.pausedUntil.Store(time.Now().Add(redisPause).UnixNano())
	}
	return result, fmt.Errorf("the Redis store failed: %w", err)
}

// Put implements [Store].
func (r *Redis) Put(ctx context.Context, key, value string, ttl time.Duration) (bool, error) {
	old, err := call(ctx, r, func(ctx context.Context) (string, error) {
		return r.client.SetArgs(ctx, keyPrefix+key, value, redis.SetArgs{TTL: max(ttl, time.Millisecond), Get: true}).Result()
	})
	return err == nil && old == "", err
}

// Get implements [Store].
func (r *Redis) Get(ctx context.Context, key string) (string, error) {
	return call(ctx, r, func(ctx context.Context) (string, error) { return r.client.Get(ctx, keyPrefix+key).Result() })
}

// Take implements [Store].
func (r *Redis) Take(ctx context.Context, key string) (string, error) {
	return call(ctx, r, func(ctx context.Context) (string, error) { return r.client.GetDel(ctx, keyPrefix+key).Result() })
}

var countScript = redis.NewScript(`
local count = redis.call('INCRBY', KEYS[1], ARGV[1])
if count <= 0 then
  redis.call('DEL', KEYS[1])
  return 0
end
if redis.call('PTTL', KEYS[1]) < 0 then
  redis.call('PEXPIRE', KEYS[1], ARGV[2])
end
return count`)

// Count implements [Store].
func (r *Redis) Count(ctx context.Context, key string, delta int, ttl time.Duration) (int, error) {
	return call(ctx, r, func(ctx context.Context) (int, error) {
		return countScript.Run(ctx, r.client, []string{keyPrefix + key}, delta, ttl.Milliseconds()).Int()
	})
}

// Close closes the connections.
func (r *Redis) Close() error { return r.client.Close() }
