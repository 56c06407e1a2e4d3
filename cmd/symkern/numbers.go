package main

import (
	"fmt"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"
)

var negative = regexp.MustCompile(`^-[.0-9]`)

// joinNegatives rewrites "--x0 -1,0" as "--x0=-1,0", since the parser would
// take the number for a flag. What follows "--" is a simulator's, and stays as it is.
func joinNegatives(args []string) (joined []string) {
	for i, arg := range args {
		if arg == "--" {
			return append(joined, args[i:]...)
		}
		if i > 0 && negative.MatchString(arg) && len(args[i-1]) > 2 && strings.HasPrefix(args[i-1], "--") && !strings.Contains(args[i-1], "=") {
			joined[len(joined)-1] += "=" + arg
			continue
		}
		joined = append(joined, arg)
	}
	return joined
}

// decodeNumbers reads a list of numbers, any of which may be negative, separated
// by commas or spaces. Brackets around it, as Go and NumPy print, are allowed.
func decodeNumbers(ctx *kong.DecodeContext, target reflect.Value) error {
	var list string
	if err := ctx.Scan.PopValueInto("numbers", &list); err != nil {
		return err
	}
	var numbers []float64
	for part := range strings.SplitSeq(strings.Trim(list, "[] "), ",") {
		words := strings.Fields(part)
		if len(words) == 0 {
			return fmt.Errorf("a number is missing in %q", list)
		}
		for _, word := range words {
			x, err := strconv.ParseFloat(word, 64)
			if err != nil {
				return fmt.Errorf("%q is not a number; write a list such as 1.5,-2e-3", word)
			}
			numbers = append(numbers, x)
		}
	}
	target.Set(reflect.ValueOf(numbers))
	return nil
}
