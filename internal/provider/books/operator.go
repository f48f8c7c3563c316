package books

import "context"

type operatorKey struct{}

// As returns a context under which entries and vouchers are made in an operator's name.
func As(ctx context.Context, operator string) context.Context {
	return context.WithValue(ctx, operatorKey{}, operator)
}

func operatorOf(ctx context.Context) string {
	name, _ := ctx.Value(operatorKey{}).(string)
	return name
}
