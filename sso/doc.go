// Package sso is the browser's way through a Shibboleth 1.3 login.
//
//	request.go   ParseRequest reads providerId, shire, target and time
//	shire.go     Checker.Check finds the SP, and makes the only Endpoint there is
//	session.go   who is logged in, from a sealed cookie
//	password.go  or else the login form, the throttle and the directory
//	consent.go   whether the user agrees to what the Policy releases
//	deliver.go   the assertion, signed and posted, or left for an artifact
//	refusal.go   every way in which that can end early
//
// visit.login, in handler.go, calls these in order. It keeps nothing between
// steps: each form posts back to the request's own URL, and every step starts
// again from the top. So Back, bookmarks, several tabs, restarts and several
// nodes need no further care.
package sso
