package io.foreread.objects.hook;

import static net.bytebuddy.implementation.bytecode.assign.Assigner.Typing.DYNAMIC;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.reflect.Field;
import java.util.List;
import java.util.function.Function;
import net.bytebuddy.ByteBuddy;
import net.bytebuddy.ClassFileVersion;
import net.bytebuddy.asm.Advice;
import net.bytebuddy.description.type.TypeDescription;
import net.bytebuddy.dynamic.ClassFileLocator;
import net.bytebuddy.dynamic.DynamicType;
import net.bytebuddy.dynamic.scaffold.InstrumentedType;
import net.bytebuddy.dynamic.scaffold.MethodGraph;
import net.bytebuddy.dynamic.scaffold.TypeValidation;
import net.bytebuddy.pool.TypePool;
import org.jspecify.annotations.Nullable;

/**
 * The code that Byte Buddy copies into a library's methods. It adds no member, so classes that are
 * loaded already can be rewritten too.
 */
final class HookAdvice {
  /** Marks the parameter that stands for the field of the {@link Port}. */
  @Retention(RetentionPolicy.RUNTIME)
  @interface Hook {}

  /** Calls the agent as a method is entered. It may answer in place of the method. */
  static final class Before {
    @Advice.OnMethodEnter(skipOn = Advice.OnNonDefaultValue.class)
    static @Nullable Object enter(
        @Hook Function<@Nullable Object[], @Nullable Object> hook,
        @Advice.Origin("#m") String method,
        @Advice.This(optional = true) @Nullable Object target,
        @Advice.AllArguments Object[] arguments) {
      return hook.apply(new @Nullable Object[] {method, target, arguments, null});
    }

    @Advice.OnMethodExit
    @SuppressWarnings("UnusedVariable") // Assigning the parameter replaces the result.
    static void exit(
        @Advice.Enter @Nullable Object answer,
        @Advice.Return(readOnly = false, typing = DYNAMIC) Object result) {
      if (answer != null) {
        result = ((Object[]) answer)[0];
      }
    }
  }

  /** Calls the agent as a method returns. It may replace the result. */
  static final class After {
    @Advice.OnMethodExit
    @SuppressWarnings("UnusedVariable") // Assigning the parameter replaces the result.
    static void exit(
        @Hook Function<@Nullable Object[], @Nullable Object> hook,
        @Advice.Origin("#m") String method,
        @Advice.This(optional = true) @Nullable Object target,
        @Advice.AllArguments Object[] arguments,
        @Advice.Return(readOnly = false, typing = DYNAMIC) @Nullable Object result) {
      result = hook.apply(new @Nullable Object[] {method, target, arguments, result});
    }
  }

  private HookAdvice() {}

  /**
   * Only the class itself is read. A class loader need not offer its other classes as resources,
   * and a cast needs no more than a name.
   */
  private static final class OneClass extends TypePool.Default {
    OneClass(ClassFileLocator bytes) {
      super(new CacheProvider.Simple(), bytes, ReaderMode.FAST);
    }

    @Override
    protected Resolution doDescribe(String name) {
      Resolution found = super.doDescribe(name);
      var stub =
          InstrumentedType.Default.of(
              name, TypeDescription.ForLoadedType.of(Object.class).asGenericType());
      return found.isResolved() ? found : new Resolution.Simple(stub);
    }
  }

  static byte[] addTo(String className, byte[] bytes, List<Site> sites, Field port) {
    ClassFileLocator classes = ClassFileLocator.Simple.of(className, bytes);
    var types = new OneClass(classes);
    TypeDescription type = types.describe(className).resolve();
    DynamicType.Builder<?> builder =
        new ByteBuddy(ClassFileVersion.JAVA_V17)
            .with(MethodGraph.Compiler.ForDeclaredMethods.INSTANCE)
            .with(TypeValidation.DISABLED)
            .decorate(type, classes);
    for (Site site : sites) {
      Class<?> code = site.isBefore ? Before.class : After.class;
      Advice advice = Advice.withCustomMapping().bind(Hook.class, port).to(code);
      builder = builder.visit(advice.on(site::matches));
    }
    return builder.make(types).getBytes();
  }
}
