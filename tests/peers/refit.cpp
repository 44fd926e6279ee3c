// The paper's first design, for TMB. The response can change without a new tape.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  DATA_UPDATE(y);
  DATA_VECTOR(x1);
  DATA_VECTOR(log_x2);
  PARAMETER_VECTOR(p);
  Type total = 0;
  for (int i = 0; i < y.size(); i++) {
    Type mu = invlogit(p(0) + p(1) * x1(i) + exp(p(2) * log_x2(i)));
    Type phi = exp(p(3) + p(4) * x1(i) + exp(p(5) * log_x2(i)));
    // TMB's dbeta overflows in its gradient at high precision.
    Type a = mu * phi, b = (1 - mu) * phi;
    total -= lgamma(phi) - lgamma(a) - lgamma(b) + (a - 1) * log(y(i)) + (b - 1) * log(1 - y(i));
  }
  return total;
}
