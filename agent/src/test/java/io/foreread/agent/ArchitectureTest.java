package io.foreread.agent;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.fields;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import io.foreread.cache.ram.Frame;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/** Holds the code to the layout in docs/architecture.md. */
class ArchitectureTest {
  private static final String ROOT = "io.foreread.";

  /** Each package may use only those before it, so there is no ring among them. */
  private static final List<String> LOWEST_FIRST =
      List.of(
          "launch",
          "hints",
          "disks.device",
          "disks.store",
          "predictor.forecast",
          "predictor.table",
          "predictor.stream",
          "predictor.hint",
          "predictor",
          "cache.base",
          "cache.file",
          "cache.prefetch",
          "cache.ram",
          "cache.serve",
          "cache.source",
          "cache.names",
          "cache.format",
          "cache.columns",
          "cache",
          "copies.folder",
          "copies",
          "trace",
          "simulator",
          "report",
          "schedule",
          "objects",
          "objects.nio",
          "objects.hadoop",
          "objects.sdk",
          "objects.hook",
          "agent.jdk",
          "agent.host",
          "agent.intercept",
          "agent.install",
          "agent.sample",
          "agent.options",
          "agent.status",
          "agent.metrics",
          "agent",
          "agent.cli");

  private static final int LARGEST_RING = 5;

  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .withImportOption(
              location -> !location.contains("-tests.jar") && !location.contains("buckets"))
          .importPackages("io.foreread");

  private static String[] packages(List<String> names) {
    return names.stream().map(name -> ROOT + name).toArray(String[]::new);
  }

  @Test
  void packagesKeepTheirOrder() {
    assertThat(CLASSES).extracting(JavaClass::getPackageName).isSubsetOf(packages(LOWEST_FIRST));
    for (int at = 0; at + 1 < LOWEST_FIRST.size(); at++) {
      noClasses()
          .that()
          .resideInAPackage(ROOT + LOWEST_FIRST.get(at))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(packages(LOWEST_FIRST.subList(at + 1, LOWEST_FIRST.size())))
          .allowEmptyShould(true)
          .check(CLASSES);
    }
  }

  @Test
  void thePredictorKnowsNoDisk() {
    noClasses()
        .that()
        .resideInAPackage(ROOT + "predictor..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage(ROOT + "disks..")
        .check(CLASSES);
  }

  @Test
  void aFrameChangesOnlyThroughItsOwnMethods() {
    fields()
        .that()
        .areDeclaredIn(Frame.class)
        .and()
        .areNotStatic()
        .should()
        .bePrivate()
        .check(CLASSES);
  }

  @Test
  void noRingOfClassesIsMoreThanAHandful() {
    var uses = new HashMap<String, Set<String>>();
    for (JavaClass type : CLASSES) {
      for (Dependency dependency : type.getDirectDependenciesFromSelf()) {
        uses.computeIfAbsent(fileOf(type), key -> new HashSet<>())
            .add(fileOf(dependency.getTargetClass()));
      }
    }
    var reaches = new HashMap<String, Set<String>>();
    uses.keySet().forEach(file -> reaches.put(file, reachedFrom(file, uses, new HashSet<>())));
    var rings = new HashSet<Set<String>>();
    reaches.forEach(
        (file, reached) ->
            rings.add(
                reached.stream()
                    .filter(other -> reaches.getOrDefault(other, Set.of()).contains(file))
                    .collect(Collectors.toSet())));

    assertThat(rings).filteredOn(ring -> ring.size() > LARGEST_RING).isEmpty();
  }

  /**
   * Two threads that initialize such a type and its subtype at once would wait for each other for
   * ever.
   */
  @Test
  void noTypeNeedsItsOwnSubtypeToInitialize() {
    var cycles = new HashSet<String>();
    for (JavaClass type : CLASSES) {
      boolean neededBySubtypes =
          !type.isInterface()
              || type.getMethods().stream()
                  .anyMatch(
                      method ->
                          Collections.disjoint(
                              method.getModifiers(),
                              Set.of(JavaModifier.ABSTRACT, JavaModifier.STATIC)));
      type.getStaticInitializer().stream()
          .flatMap(initializer -> initializer.getAccessesFromSelf().stream())
          .filter(
              access ->
                  neededBySubtypes && type.getAllSubclasses().contains(access.getTargetOwner()))
          .forEach(access -> cycles.add(access.getDescription()));
    }
    assertThat(cycles).isEmpty();
  }

  private static String fileOf(JavaClass type) {
    return type.getBaseComponentType().getName().replaceAll("\\$.*", "");
  }

  private static Set<String> reachedFrom(
      String file, Map<String, Set<String>> uses, Set<String> reached) {
    if (reached.add(file)) {
      uses.getOrDefault(file, Set.of()).forEach(next -> reachedFrom(next, uses, reached));
    }
    return reached;
  }
}
