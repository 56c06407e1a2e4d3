// Package reuse lets the command say in its own words that pairs came from the cache.
package reuse

import "context"

type key struct{}

// Listen returns a context under which a sampler calls tell in place of printing its notice.
func Listen(ctx context.Context, tell func(pairs int)) context.Context {
	return context.WithValue(ctx, key{}, tell)
}

// Tell calls the listener of ctx, and reports whether there is one.
func Tell(ctx context.Context, pairs int) bool {
	tell, ok := ctx.Value(key{}).(func(int))
	if ok {
		tell(pairs)
	}
	return ok
}
