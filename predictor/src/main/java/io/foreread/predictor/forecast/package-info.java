/** What all predictors share: the references that go in, and the forecasts that come out. */
package io.foreread.predictor.forecast;
