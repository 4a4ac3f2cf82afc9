package io.foreread.testing;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import org.junit.platform.engine.FilterResult;
import org.junit.platform.engine.TestDescriptor;
import org.junit.platform.engine.support.descriptor.MethodSource;
import org.junit.platform.launcher.PostDiscoveryFilter;

/**
 * Marks a test of something that only some versions of Java have. On others it is left out and not
 * skipped, so that a skipped test always means that the machine lacks something.
 */
@Retention(RetentionPolicy.RUNTIME)
public @interface OnJava {
  int from() default 0;

  int to() default Integer.MAX_VALUE;

  /** Found by JUnit as a service. */
  final class Filter implements PostDiscoveryFilter {
    @Override
    public FilterResult apply(TestDescriptor test) {
      OnJava range =
          test.getSource().orElse(null) instanceof MethodSource method
              ? method.getJavaMethod().getAnnotation(OnJava.class)
              : null;
      int java = Runtime.version().feature();
      return FilterResult.includedIf(range == null || (java >= range.from() && java <= range.to()));
    }
  }
}
