/**
 * Given references, says what comes next. Learned chains, streams and hints all answer with a
 * {@link io.foreread.predictor.forecast.Forecast}; nothing here touches a device or knows what is
 * cached.
 */
package io.foreread.predictor;
