tasks:
  - id: design-catalogue
    title: Design the catalogue
    description: >-
      Start here. Assign this task to "A person" and choose to drive it by hand. Then press Agent
      started, Agent completed and Approve. The tasks that wait for it become Ready by themselves.
    acceptance_criteria:
      - A book has a title, authors, a price and a stock count
      - A book can be in several categories
    priority: 10
    verification_type: HUMAN
  - id: choose-payments
    title: Choose a payment provider
    description: Compare fees, refunds and the countries covered.
    priority: 20
    verification_type: HUMAN
  - id: build-search
    title: Build search
    description: Find books by title, author or ISBN.
    depends_on: [design-catalogue]
    verification_type: HUMAN
  - id: build-basket
    title: Build the basket
    description: Keep a visitor's basket between visits.
    depends_on: [design-catalogue]
    verification_type: HUMAN
  - id: build-checkout
    title: Build the checkout
    description: This one requires approval, so it completes only through a pull request.
    depends_on: [build-basket, choose-payments]
    verification_type: HUMAN
    requires_approval: true
  - id: open-shop
    title: Open the shop
    depends_on: [build-search, build-checkout]
    verification_type: HUMAN
