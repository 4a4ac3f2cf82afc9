package io.foreread.cache.base;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class AccountTest {
  private final Account account = new Account();
  private long now;

  private void read(int count, long intervalNanos, long savedNanos) {
    for (int read = 0; read < count; read++) {
      now += intervalNanos;
      account.count(Account.Work.WATCHING, now);
      account.saved(savedNanos);
    }
  }

  @Test
  void learningThatCostsLittleOfTheTimeGoesOnThoughItSavesNothing() {
    read(5000, 2_000_000, 0);
    assertThat(account.isResting()).isFalse();
  }

  @Test
  void aFloodOfReadsIsWorkedOnOnlyIfThatSavesMoreThanItCosts() {
    read(5000, 30_000, 20_000);
    assertThat(account.isResting()).isFalse();

    read(5000, 30_000, 0);
    assertThat(account.isResting()).isTrue();
  }

  @Test
  void aRestEndsSoonAfterTheFlood() {
    read(5000, 30_000, 0);
    read(150, 2_000_000, 0);
    assertThat(account.isResting()).isFalse();
  }

  @Test
  void anEndlessFloodIsTriedAgainRarely() {
    int worked = 0;
    for (int read = 0; read < 3_000_000; read++) {
      read(1, 30_000, 0);
      worked += account.isResting() ? 0 : 1;
    }
    assertThat(worked).isBetween(2000, 5000);
  }

  @Test
  void threadsShareTheReadingIfTheyAlternateAndNotIfOneFollowsAnother() {
    var alternating = new Turns();
    var following = new Turns();
    for (int read = 0; read < 400; read++) {
      alternating.take(read % 4);
      following.take(read / 100);
    }

    assertThat(alternating.areShared()).isTrue();
    assertThat(following.areShared()).isFalse();
  }

  @Test
  void threadsThatWaitTogetherCountOnce() {
    var waiting = new Waiting();
    for (long began = 0; began < 100_000; began += 100) {
      waiting.add(began, began + 400);
    }

    assertThat(waiting.nanos()).isEqualTo(100_300);
    assertThat(waiting.threads()).isBetween(3.9, 4.1);
  }

  @Test
  void guessesStopWhenTheirRequestsSpareNoneAndResumeWhenTheyDo() {
    var requests = new Account();
    int made = 0;
    for (; requests.affordsRequest(); made++) {
      requests.requested(20_000_000);
    }
    assertThat(made).isEqualTo(64);

    requests.programRequested(true);
    assertThat(requests.affordsRequest()).isTrue();
  }
}
